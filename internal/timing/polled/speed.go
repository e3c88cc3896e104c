package polled

import "time"

// wrongSpeed is the drift, 2%, beyond which a renderer must be playing the stream at another sample rate.
const wrongSpeed = 0.02

// speedCheck compares a position with real time over laps of 12 s, which works however coarse its steps are. A stall
// can spoil one lap, so it takes two bad laps in a row to report a wrong speed.
type speedCheck struct {
	lapStart Reading // a change of position, which came between this reading's two times
	badLaps  int     // laps in a row that were too fast (positive) or too slow (negative)
}

// change records a reading whose position differs from that of the one before. A lap is bad if it is off by half
// of wrongSpeed, even after allowing for the polls' timing and for a cache.
func (s *speedCheck) change(before, r Reading) {
	const lap = 12 * time.Second
	r.Sent = before.Sent
	if s.lapStart.Sent != 0 && r.Sent.Sub(s.lapStart.Received) < lap {
		return
	}
	played := (r.Position - s.lapStart.Position).Seconds()
	switch {
	case s.lapStart.Sent == 0:
	case played > (r.Received.Sub(s.lapStart.Sent)+defaultStaleness).Seconds()*(1+wrongSpeed/2):
		s.badLaps = max(s.badLaps, 0) + 1
	case played < (r.Sent.Sub(s.lapStart.Received)-defaultStaleness).Seconds()*(1-wrongSpeed/2):
		s.badLaps = min(s.badLaps, 0) - 1
	default:
		s.badLaps = 0
	}
	s.lapStart = r
}

func (s *speedCheck) wrong() bool { return max(s.badLaps, -s.badLaps) >= 2 }
