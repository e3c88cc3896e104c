package mix

import (
	"math"
	"slices"
	"testing"
)

func TestTheVolumeCurve(t *testing.T) {
	for volume, want := range map[int]float64{0: 0, 50: 0.125, MaxVolume: 1} {
		if got := VolumeGain(volume); got != want {
			t.Errorf("%d has a gain of %v", volume, got)
		}
	}
	if loud, soft := VolumeGain(80)/VolumeGain(60), VolumeGain(40)/VolumeGain(30); math.Abs(loud-soft) > 1e-12 {
		t.Errorf("halving two volumes took their balance from %v to %v", loud, soft)
	}
}

func TestAFaderGlidesAndThenIsExact(t *testing.T) {
	for _, rate := range []int{8000, 48000, 192000} {
		for _, c := range [][2]float64{{1, 0}, {0, 1}, {1, 0.125}} {
			samples := slices.Repeat([]float32{1}, 2*rate/5)
			fader := NewFader(c[0])
			for block := range slices.Chunk(samples, 2*37) {
				fader.Apply(block, 2, rate, c[1])
			}
			last := float32(c[0])
			for frame := range slices.Chunk(samples, 2) {
				// No faster than would cross the whole range in 15 ms.
				if step := math.Abs(float64(frame[0] - last)); frame[0] != frame[1] || step*float64(rate) > 1/0.015 {
					t.Fatalf("%v at %d Hz: %v follows %v", c, rate, frame, last)
				}
				last = frame[0]
			}
			if last != float32(c[1]) {
				t.Errorf("%v at %d Hz ends at %v", c, rate, last)
			}
		}
	}
}
