package align

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/match"
)

func TestFindsTheLine(t *testing.T) {
	t.Parallel()
	piece, other := tune(24, 1), tune(24, 2)
	slow, fast := match.Line{Stretch: 1 / 0.97, Offset: -3.2173}, match.Line{Stretch: 1 / 1.03, Offset: 4.5081}
	groove := tune(2, 3).looped(12).plus(piece, 0.5)
	reprise := piece.cut(0, 18).then(piece.cut(0, 6))
	apart := sound{rate, [][]float32{other.planes[0], piece.planes[1], make([]float32, 24*rate)}}
	for name, c := range map[string]struct {
		mix, extra sound
		line       match.Line
		seconds    float64
	}{
		"slow, and cropped at both ends": {piece, piece, slow, 18},
		"fast, and longer at both ends":  {piece, piece, fast, 32},
		"a short extra":                  {piece, piece.cut(0, 8), fast, 26},
		"surrounds that cancel":          {piece, piece.mix([]float32{1, -1}, []float32{-1, 1}), slow, 20},
		"inverted and filtered":          {piece, piece.mix([]float32{-1, -1}).dull(), fast, 24},
		"under other music":              {piece, other.plus(piece, 0.5), slow, 20},
		"one channel of three":           {piece, apart.mix([]float32{1}, []float32{0, 0.1}, nil), slow, 20},
		"a tune over a loop":             {groove, groove, slow, 12},
		"an ending like the opening":     {reprise, reprise, fast, 28},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			base := c.mix.played(c.line, c.seconds, 11025).noisy(15)
			got, err := Run(t.Context(), Request{Base: base.save(t), Extra: c.extra.save(t)})
			must(t, err)
			expectLine(t, got, c.line)
		})
	}
}

func TestAReferenceStandsInForUnlikeChannels(t *testing.T) {
	t.Parallel()
	piece, line := tune(12, 1), match.Line{Stretch: 1.01, Offset: -1}
	r := Request{Base: piece.played(line, 10, rate).save(t), Extra: tune(12, 2).save(t)}
	if _, err := Run(t.Context(), r); !errors.Is(err, ErrNoMatch) {
		t.Errorf("without it: %v", err)
	}
	r.Reference = piece.save(t)
	got, err := Run(t.Context(), r)
	must(t, err)
	expectLine(t, got, line)
}

// performance plays one score in one tempo. The seed decides only each note's phases, and how late it is.
func performance(seed uint64, loose time.Duration) sound {
	const seconds, notesPerSecond = 16, 4
	score, player := rand.New(rand.NewPCG(1, 0)), rand.New(rand.NewPCG(seed, 1))
	plane := make([]float32, (seconds+1)*rate)
	for note := range seconds * notesPerSecond {
		hertz, start := 200*math.Exp2(float64(score.IntN(18))/12), note*rate/notesPerSecond+int(player.Float64()*loose.Seconds()*rate)
		for harmonic := 1.0; harmonic <= 6; harmonic++ {
			phase := 2 * math.Pi * player.Float64()
			for i := range rate / 2 {
				at := float64(i) / rate
				plane[start+i] += float32(min(1, 200*at) * math.Exp(-10*at) * math.Sin(2*math.Pi*hertz*harmonic*at+phase) / (8 * harmonic))
			}
		}
	}
	return sound{rate, [][]float32{plane}}
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	piece, loop := tune(20, 1), tune(3, 2).looped(7)
	hum := sound{rate, [][]float32{make([]float32, 10*rate)}}
	for i := range hum.planes[0] {
		hum.planes[0][i] = float32(math.Sin(2*math.Pi*440*float64(i)/rate) / 2)
	}
	line := match.Line{Stretch: 1.02, Offset: -4.3}
	for name, c := range map[string]struct {
		base, extra sound
		want        error // nil for any
	}{
		"another piece":       {tune(20, 3), piece, ErrNoMatch},
		"another performance": {performance(1, 5*time.Millisecond), performance(2, 5*time.Millisecond), ErrNoMatch},
		"one in strict time":  {performance(1, 0), performance(2, 0), ErrNoMatch},
		"a shared opening":    {piece.cut(0, 6).then(tune(14, 4)), piece, ErrNoMatch},
		"far too fast":        {piece.played(match.Line{Stretch: 0.9}, 15, rate), piece, ErrNoMatch},
		"a loop":              {loop.played(line, 12, rate).noisy(20), loop, ErrAmbiguous},
		"a piece twice over":  {piece.cut(0, 8).looped(2), piece.cut(0, 8), ErrAmbiguous},
		"an edit":             {piece.cut(0, 11).then(piece.cut(13, 20)), piece, ErrAmbiguous},
		"a steady tone":       {hum, hum, nil},
		"silence":             {piece, piece.mix(nil), ErrTooLittle},
		"too short":           {piece.cut(0, 3), piece, ErrTooLittle},
		"no samples":          {piece, piece.cut(0, 0), nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got, err := Run(t.Context(), Request{Base: c.base.save(t), Extra: c.extra.save(t)})
			if err == nil || c.want != nil && !errors.Is(err, c.want) || got != (Result{}) {
				t.Errorf("got %+v and %v, want %v", got, err, c.want)
			}
		})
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
