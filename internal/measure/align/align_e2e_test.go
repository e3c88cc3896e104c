//go:build e2e

package align

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

func TestFindsTheLine(t *testing.T) {
	t.Parallel()
	piece, other := tune(24, 1), tune(24, 2)
	slow := match.Line{Stretch: 1 / 0.97, Offset: -3.2173}
	fast := match.Line{Stretch: 1 / 1.03, Offset: 4.5081}
	groove := tune(2, 3).looped(12).plus(piece, 0.5)
	reprise := piece.cut(0, 18).then(piece.cut(0, 6))
	apart := sound{rate, [][]float32{other.planes[0], piece.planes[1], make([]float32, 24*rate)}}
	for name, c := range map[string]alignCase{
		"slow, and cropped at both ends": {piece, piece, slow, 18},
		"fast, and longer at both ends":  {piece, piece, fast, 32},
		"a short extra":                  {piece, piece.cut(0, 8), fast, 26},
		"surrounds that cancel":          {piece, piece.mix([]float32{1, -1}, []float32{-1, 1}), slow, 20},
		"inverted and filtered":          {piece, piece.mix([]float32{-1, -1}).lowPassed(), fast, 24},
		"under other music":              {piece, other.plus(piece, 0.5), slow, 20},
		"one channel of three":           {piece, apart.mix([]float32{1}, []float32{0, 0.1}, nil), slow, 20},
		"a tune over a loop":             {groove, groove, slow, 12},
		"an ending like the opening":     {reprise, reprise, fast, 28},
	} {
		t.Run(name, c.check)
	}
}

func TestAReferenceStandsInForUnlikeChannels(t *testing.T) {
	t.Parallel()
	piece := tune(12, 1)
	line := match.Line{Stretch: 1.01, Offset: -1}
	r := Request{Base: piece.played(line, 10, rate).save(t), Extra: tune(12, 2).save(t)}
	if _, err := Run(t.Context(), r); !errors.Is(err, ErrNoMatch) {
		t.Errorf("without it: %v", err)
	}
	r.Reference = piece.save(t)
	got, err := Run(t.Context(), r)
	must(t, err)
	expectLine(t, got, line)
}

// performance plays one score in one tempo. The seed decides only each note's phases and how late it
// is, up to maxLate.
func performance(seed uint64, maxLate time.Duration) sound {
	const seconds, notesPerSecond = 16, 4
	score, player := rand.New(rand.NewPCG(1, 0)), rand.New(rand.NewPCG(seed, 1))
	plane := make([]float32, (seconds+1)*rate)
	for note := range seconds * notesPerSecond {
		hertz := 200 * math.Exp2(float64(score.IntN(18))/12)
		start := note*rate/notesPerSecond + int(player.Float64()*maxLate.Seconds()*rate)
		for harmonic := 1.0; harmonic <= 6; harmonic++ {
			phase := 2 * math.Pi * player.Float64()
			for i := range rate / 2 {
				at := float64(i) / rate
				envelope := min(1, 200*at) * math.Exp(-10*at)
				plane[start+i] += float32(envelope * math.Sin(2*math.Pi*hertz*harmonic*at+phase) / (8 * harmonic))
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
	for name, c := range map[string]refusalCase{
		"another piece":       {tune(20, 3), piece, ErrNoMatch},
		"another performance": {performance(1, 5*time.Millisecond), performance(2, 5*time.Millisecond), ErrNoMatch},
		"one in strict time":  {performance(1, 0), performance(2, 0), ErrNoMatch},
		"a shared opening":    {piece.cut(0, 6).then(tune(14, 4)), piece, ErrNoMatch},
		"far too fast":        {piece.played(match.Line{Stretch: 0.9}, 15, rate), piece, ErrNoMatch},
		"a loop":              {loop.played(line, 12, rate).noisy(20), loop, ErrAmbiguous},
		"a piece twice over":  {piece.cut(0, 8).looped(2), piece.cut(0, 8), ErrAmbiguous},
		"an edit":             {piece.cut(0, 11).then(piece.cut(13, 20)), piece, ErrAmbiguous},
		"a steady tone":       {hum, hum, nil},
	} {
		t.Run(name, c.check)
	}
}

func TestAFolderIsSearched(t *testing.T) {
	t.Parallel()
	r := checkFolderSearch(t, 12)
	r.Base = tune(12, 3).save(t)
	if _, err := Run(t.Context(), r); !errors.Is(err, ErrNoMatch) {
		t.Errorf("a piece that is not there: %v", err)
	}
}

func TestWAVOutputHoldsTheBaseUntouchedAndTheExtraInSync(t *testing.T) {
	t.Run("16-bit", func(t *testing.T) { checkOutputFile(t, "16.wav", audio.S16LE, startsEarlier, 11.001) })
	t.Run("float", func(t *testing.T) {
		checkOutputFile(t, "float.WAV", audio.F32LE, match.Line{Stretch: 1.02, Offset: -1.25}, 7)
	})
}

// then appends t.
func (s sound) then(t sound) sound {
	return s.each(func(c int, p []float32) []float32 { return append(p, t.planes[c]...) })
}

// lowPassed applies a zero-phase low-pass filter.
func (s sound) lowPassed() sound {
	return s.each(func(_ int, p []float32) []float32 {
		for range 2 {
			for i := 1; i < len(p); i++ {
				p[i] = p[i-1] + (p[i]-p[i-1])/4
			}
			slices.Reverse(p)
		}
		return p
	})
}
