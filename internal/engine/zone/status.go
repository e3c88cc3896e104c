package zone

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// MemberStatus is the state of one member's feed.
type MemberStatus struct {
	Member     Member
	Open       bool
	Taken      bool
	Awaited    bool          // a start would wait for it: it is opening, or its feed is distant
	Announcing bool          // its feed has an announcement mixed in
	Joining    bool          // it is about to
	Err        error         // why it could not be opened
	SyncError  time.Duration // how late the newest frames will be heard, going by the estimate
	Sigma      time.Duration // of that estimate
	Fallback   error         // why it is not playing from the shared stream
}

// MemberStatuses describes every member.
func (e *Zone) MemberStatuses() []MemberStatus {
	e.mu.Lock()
	defer e.mu.Unlock()
	var reports []MemberStatus
	for _, s := range e.seats {
		r := MemberStatus{Member: s.member, Open: s.stage != nil || s.showing != nil, Taken: s.taken, Err: s.err}
		r.Awaited = s.awaited(e.now()) || (s.stage != nil && s.terms.DeepBuffer) || s.showing != nil
		r.Announcing = s.overlay.of != nil && s.overlay.of == s.member.FeedSettings().Announcement
		r.Joining = s.carries && !r.Announcing && s.showing == nil && s.available() && s.err == nil &&
			(s.opening == nil || s.awaited(e.now()))
		if s.stage != nil {
			r.SyncError, r.Sigma = s.stage.SyncError(), clock.Seconds(s.line.SigmaAt(s.next))
		}
		if r.Fallback = s.trouble; s.stream != nil {
			r.SyncError, r.Sigma = s.hearing.SyncError, clock.Seconds(s.line.SigmaAt(s.line.FrameAt(e.now().Add(headroom))))
		}
		reports = append(reports, r)
	}
	return reports
}
