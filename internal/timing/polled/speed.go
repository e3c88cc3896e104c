package polled

import "time"

// A position that runs this far from real time is that of a stream taken for another rate.
const wrongSpeed = 0.02

// speedometer compares a position with real time over laps, however rough its steps are. One lap can
// be off through a stall, so it takes two in a row.
type speedometer struct {
	mark Reading // the lap's first change of position, which came between its two times
	off  int     // laps in a row that were fast (+) or slow (-)
}

// change notes a reading whose position differs from that of the one before.
func (s *speedometer) change(before, r Reading) {
	const lap = 12 * time.Second
	r.Sent = before.Sent
	if s.mark.Sent != 0 && r.Sent.Sub(s.mark.Received) < lap {
		return
	}
	played := (r.Position - s.mark.Position).Seconds()
	switch {
	case s.mark.Sent == 0:
	case played > (r.Received.Sub(s.mark.Sent)+usualStaleness).Seconds()*(1+wrongSpeed/2):
		s.off = max(s.off, 0) + 1
	case played < (r.Sent.Sub(s.mark.Received)-usualStaleness).Seconds()*(1-wrongSpeed/2):
		s.off = min(s.off, 0) - 1
	default:
		s.off = 0
	}
	s.mark = r
}

func (s *speedometer) wrong() bool { return max(s.off, -s.off) >= 2 }
