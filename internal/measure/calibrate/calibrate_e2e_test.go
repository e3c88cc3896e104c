//go:build e2e

package calibrate

import (
	"errors"
	"flag"
	"slices"
	"testing"
)

var rooms = flag.Int("rooms", 2, "how many random rooms to calibrate")

func TestRandomRooms(t *testing.T) { checkRandomRooms(t, *rooms) }

func TestWhatCannotBeTrustedIsRefused(t *testing.T) {
	good := recordPair(0.1)
	withGap := slices.Delete(slices.Clone(good), len(good)/2, len(good)/2+100)
	t.Run("only its echo is above the noise", func(t *testing.T) { expectErrors(t, recordPair(0.0035), nil, ErrFaint) })
	t.Run("a gap in the recording", func(t *testing.T) { expectErrors(t, withGap, ErrUnsteady, ErrUnsteady) })
	if _, err := measure(t, NewProbe(pair), slices.Concat(good, good), nil); !errors.Is(err, ErrRepeated) {
		t.Errorf("a probe that was played twice gives %v", err)
	}
	m, err := measure(t, NewProbe([]string{"uuid:a", "uuid:c"}), good, nil)
	if !errors.Is(m.Arrivals["uuid:a"].Err, ErrNotHeard) {
		t.Errorf("another group's probe gives %+v, %v", m, err)
	}
}
