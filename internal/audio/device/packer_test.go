package device

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestPacking(t *testing.T) {
	for _, c := range []struct {
		packer
		want []byte
	}{
		{packer{sampleFormat{audio.S16LE, false}, 2, 2, nil, nil, nil}, []byte{0, 0x40, 0, 0xc0}},
		{packer{sampleFormat{audio.S24LE, false}, 2, 2, nil, nil, nil}, []byte{0, 0, 0x40, 0, 0, 0xc0}},
		{packer{sampleFormat{audio.S32LE, false}, 2, 2, nil, nil, nil}, []byte{0, 0, 0, 0x40, 0, 0, 0, 0xc0}},
		{packer{sampleFormat{audio.S32LE, true}, 2, 2, nil, nil, nil}, []byte{0, 0, 0x40, 0, 0, 0, 0xc0, 0xff}},
		{packer{sampleFormat{audio.F32LE, false}, 2, 2, nil, nil, nil}, []byte{0, 0, 0, 0x3f, 0, 0, 0, 0xbf}},
		{packer{sampleFormat{audio.S16LE, false}, 1, 2, nil, nil, nil}, []byte{0, 0x40, 0, 0x40, 0, 0xc0, 0, 0xc0}},
		{packer{sampleFormat{audio.S16LE, false}, 2, 4, nil, nil, nil}, []byte{0, 0x40, 0, 0xc0, 0, 0, 0, 0}},
	} {
		samples := []float32{0.5, -0.5}
		if got := c.pack(samples); !bytes.Equal(got, c.want) {
			t.Errorf("%+v: % x, want % x", c.sampleFormat, got, c.want)
		}
		if n := testing.AllocsPerRun(50, func() { c.pack(samples) }); n != 0 {
			t.Errorf("%+v: %v allocations", c.sampleFormat, n)
		}
	}
}

// Triangular dither leaves an error with no mean and a variance of a quarter step, whatever the
// signal. The bounds are ten standard errors wide, as the dither takes no seed.
func TestDitherKeepsWhatLiesBetweenSteps(t *testing.T) {
	const count = 100000
	p := packer{sampleFormat: sampleFormat{encoding: audio.S16LE}, channels: 1, cardChannels: 1}
	for _, steps := range []float64{0.05, 0.5, -100.25} {
		samples := slices.Repeat([]float32{float32(steps / (1 << 15))}, count)
		audio.S16LE.Decode(samples, p.pack(samples))
		var mean, variance float64
		for _, s := range samples {
			residual := float64(s)*(1<<15) - steps
			mean += residual / count
			variance += residual * residual / count
		}
		if math.Abs(mean) > 0.016 || math.Abs(variance-0.25) > 0.014 {
			t.Errorf("at %v steps: mean %.4f, variance %.4f", steps, mean, variance)
		}
	}
}
