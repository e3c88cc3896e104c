package align

import (
	"context"
	"errors"
	"testing"

	"github.com/driftless/driftless/internal/measure/match"
)

// alignCase is an extra, and the mix from which a base of the given length is made along a line.
type alignCase struct {
	mix, extra sound
	line       match.Line
	seconds    float64
}

// check makes the base, at another sample rate and with noise, and expects Run to find the line.
func (c alignCase) check(t *testing.T) {
	t.Parallel()
	base := c.mix.played(c.line, c.seconds, 11025).noisy(15)
	got, err := Run(t.Context(), Request{Base: base.save(t), Extra: c.extra.save(t)})
	must(t, err)
	expectLine(t, got, c.line)
}

// refusalCase is two recordings that must not be aligned.
type refusalCase struct {
	base, extra sound
	want        error // nil for any error
}

func (c refusalCase) check(t *testing.T) {
	t.Parallel()
	got, err := Run(t.Context(), Request{Base: c.base.save(t), Extra: c.extra.save(t)})
	wrongError := err == nil || c.want != nil && !errors.Is(err, c.want)
	if wrongError || got != (Result{}) {
		t.Errorf("got %+v and %v, want %v", got, err, c.want)
	}
}

func TestFindsTheLineOfAShortNoisyCopy(t *testing.T) {
	piece := tune(12, 1)
	alignCase{piece, piece, match.Line{Stretch: 1 / 0.97, Offset: -3.2173}, 8}.check(t)
}

func TestRefusalsOfShortRecordings(t *testing.T) {
	t.Parallel()
	piece := tune(6, 1)
	for name, c := range map[string]refusalCase{
		"another piece":      {tune(6, 3), piece, ErrNoMatch},
		"a piece twice over": {piece.looped(2), piece, ErrAmbiguous},
		"silence":            {piece, piece.mix(nil), ErrTooLittle},
		"too short":          {piece.cut(0, 3), piece, ErrTooLittle},
		"no samples":         {piece, piece.cut(0, 0), nil},
	} {
		t.Run(name, c.check)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	path := tune(6, 1).save(t)
	if _, err := Run(ctx, Request{Base: path, Extra: path}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
