package mix

import (
	"slices"
	"testing"
)

func TestRampStartsAndEndsWithZeroSlope(t *testing.T) {
	s := slices.Repeat([]float32{1}, 200)
	Ramp(s, 2, 1, 0)
	if s[0] < 0.999 || s[98] != 0.5 || s[196] > 0.001 || s[198] != 0 || Ease(-1) != 0 || Ease(2) != 1 {
		t.Errorf("it passes %v, %v, %v and %v", s[0], s[98], s[196], s[198])
	}
	for i := 2; i < len(s); i += 2 {
		if step := s[i-2] - s[i]; step < 0 || step > 0.0151 || s[i] != s[i+1] {
			t.Fatalf("frame %d is %v after %v", i/2, s[i:i+2], s[i-2])
		}
	}
}
