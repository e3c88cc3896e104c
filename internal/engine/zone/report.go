package zone

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Report is the state of one member's feed.
type Report struct {
	Member     Member
	Open       bool
	Taken      bool
	Awaited    bool          // a start would wait for it: it is opening, or its feed is distant
	Announcing bool          // its feed has an announcement mixed in
	Joining    bool          // it is about to
	Err        error         // why it could not be opened
	Miss       time.Duration // how late the newest frames will be heard, going by the estimate
	Sigma      time.Duration // of that estimate
	Fallback   error         // why it is not playing from the shared stream
}

// Reports describes every member.
func (e *Ensemble) Reports() []Report {
	e.mu.Lock()
	defer e.mu.Unlock()
	var reports []Report
	for _, s := range e.seats {
		r := Report{Member: s.member, Open: s.stage != nil || s.showing != nil, Taken: s.taken, Err: s.err}
		r.Awaited = s.awaited(e.now()) || (s.stage != nil && s.terms.Distant) || s.showing != nil
		r.Announcing = s.overlay.of != nil && s.overlay.of == s.member.Tuning().Announcement
		r.Joining = s.carries && !r.Announcing && s.showing == nil && s.available() && s.err == nil &&
			(s.opening == nil || s.awaited(e.now()))
		if s.stage != nil {
			r.Miss, r.Sigma = s.stage.Miss(), clock.Seconds(s.line.SigmaAt(s.next))
		}
		if r.Fallback = s.trouble; s.stream != nil {
			r.Miss, r.Sigma = s.hearing.Miss, clock.Seconds(s.line.SigmaAt(s.line.FrameAt(e.now().Add(headroom))))
		}
		reports = append(reports, r)
	}
	return reports
}
