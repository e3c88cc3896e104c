//go:build e2e

package kernel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	clipLength = 500 * time.Millisecond
	clipFrames = int(rate * clipLength / time.Second)
	toneStep   = 2 * math.Pi * 1000 / rate // radians a frame
	lsb        = 1.0 / (1 << 15)           // the step of 16-bit samples
)

// toneClip returns a clip that has a tone in one of its channels.
func toneClip(channels, channel int, level float64) []float32 {
	samples := make([]float32, channels*clipFrames)
	for i := range clipFrames {
		samples[channels*i+channel] = float32(level * math.Sin(toneStep*float64(i)))
	}
	return samples
}

// toneLevels returns the level in each channel of toneClip's tone, if that is what a card played last.
func toneLevels(card sim.Recording) (levels []float64) {
	run := card[len(card)-1]
	channels := run.Format.Channels()
	for channel := range channels {
		var sum complex128
		for i := range len(run.Samples) / channels {
			sum += cmplx.Rect(float64(run.Samples[channels*i+channel]), toneStep*float64(i))
		}
		levels = append(levels, 2*cmplx.Abs(sum)/float64(clipFrames))
	}
	return levels
}

// ALSA's default has a plug layer, which takes any format and then drops channels and bits.
func TestDefaultPlaysWhatTheCardReallyTakes(t *testing.T) {
	t.Parallel()
	const centre, centreLevel, faintLevel = 2, 0.25, 0.3 * lsb
	probe := sim.Probe(rate, clipLength, testbed.Tone)
	g := newGuest(t)
	g.writeWAV("centre.wav", 6, toneClip(6, centre, centreLevel))
	g.writeWAV("faint.wav", 2, toneClip(2, 0, faintLevel))
	g.writeWAV("probe.wav", 2, probe)
	g.run(`
		modprobe -a usbmon xhci-pci snd-usb-audio
		await test -e /dev/snd/controlC1
		speaker stereo --output alsa:default
		speaker surround --output alsa:default:CARD=Audio_1
		start_source 2
		driftless set stereo --role all
		driftless set surround --role all
		record surround driftless play centre.wav --to surround
		await is_closed Audio_1
		for clip in probe faint centre; do
			record $clip driftless play $clip.wav --to stereo
			await is_closed Audio
		done
		aplay -q -f dat /dev/zero &
		await is_running Audio
		record shared driftless play centre.wav --to stereo`,
		usbController, stereoUSB, surroundUSB)

	for _, name := range []string{"centre", "shared"} {
		levels := toneLevels(g.recordings(name, 1)[0])
		// The downmix leaves room for all the channels at full scale, which costs the centre about 12 dB.
		if len(levels) != 2 || min(levels[0], levels[1]) < centreLevel/8 {
			t.Errorf("%s: a stereo card plays the centre at %.3f", name, levels)
		}
	}
	levels := toneLevels(g.recordings("surround", 1)[0])
	if len(levels) != 6 || math.Abs(levels[centre]-centreLevel) > 0.01 || levels[0] > lsb {
		t.Errorf("a 5.1 card plays the centre at %.3f", levels)
	}
	// Rounding would lose this tone, and truncation would make it a square wave of twice the level.
	if level := toneLevels(g.recordings("faint", 1)[0])[0]; math.Abs(level/faintLevel-1) > 0.15 {
		t.Errorf("a tone of %.2f steps is played at %.2f", faintLevel/lsb, level/lsb)
	}
	if got := g.recordings("probe", 1)[0].Trimmed(); !slices.Equal(got, probe) {
		t.Errorf("16-bit sound, or the silence around it, was changed: %d samples, not %d", len(got), len(probe))
	}
}
