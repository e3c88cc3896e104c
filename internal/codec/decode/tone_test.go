package decode

import (
	"math"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// tones is the signal in the tone files of testdata: 440 Hz on the left, and 1 kHz at half the level on the right.
func tones(rate, frames int) []float32 {
	var samples []float32
	for i := range frames {
		phase := 2 * math.Pi * float64(i) / float64(rate)
		samples = append(samples, float32(0.5*math.Sin(440*phase)), float32(0.25*math.Sin(1000*phase)))
	}
	return samples
}

// A wrong pitch, level or channel order, or a start that is one frame out, gives an SNR below 25 dB.
func TestToneFilesDecode(t *testing.T) {
	for _, c := range []struct {
		file         string
		rate, frames int
		minSNR       float64 // in dB
	}{
		{"tone.wav", 8000, 1000, 85},
		{"tone.aiff", 8000, 1000, 85},
		{"tone.flac", 8000, 1000, 85},
		{"tone.oga", 8000, 1000, 85},
		{"tone.mp3", 48000, 12000, 30},
		{"tone.ogg", 48000, 12000, 30},
		{"tone.opus", 48000, 12000, 30},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Setenv("PATH", "") // so that ffmpeg cannot stand in for a native decoder
			data := testFile(t, c.file)
			got := mustReadAll(t, mustOpen(t, newFile(data)))
			checkSNR(t, "against the formula", got, tones(c.rate, c.frames), c.minSNR)
			format := audio.Format{Rate: c.rate, Layout: audio.Stereo}
			if length := checkDecodes(t, data, format, got, 0); length != int64(c.frames) {
				t.Errorf("the length is %d, want %d", length, c.frames)
			}
		})
	}
}
