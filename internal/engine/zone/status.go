package zone

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// MemberStatus describes one member's feed.
type MemberStatus struct {
	Member Member
	Open   bool // audio or video flows to the member
	Taken  bool // it plays something else
	// Awaited says that a start waits for the member: its feed is not ready, or is deep-buffered, or is video.
	Awaited    bool
	Announcing bool          // an announcement is being mixed into its feed
	Joining    bool          // an announcement is about to be
	Err        error         // why its feed could not be opened
	SyncError  time.Duration // how late the newest frames will be heard, going by the feed's line
	Sigma      time.Duration // the standard error of that line
	Fallback   error         // why it is not playing from the multicast stream
}

// MemberStatuses describes every member.
func (z *Zone) MemberStatuses() []MemberStatus {
	z.mu.Lock()
	defer z.mu.Unlock()
	var statuses []MemberStatus
	for _, s := range z.sinks {
		statuses = append(statuses, s.status(z.now()))
	}
	return statuses
}

func (s *sink) status(now clock.Ref) MemberStatus {
	w := &s.writer
	delaysStart := s.delaysStart(now)
	status := MemberStatus{
		Member:     s.member,
		Open:       s.isRunning(),
		Taken:      s.state == sinkTaken,
		Awaited:    delaysStart || s.isDeepBuffered() || s.state == sinkVideo,
		Announcing: w.overlay.current != nil && w.overlay.current == s.member.FeedSettings().Announcement,
		Err:        s.lastErr,
		Fallback:   s.receiver.problem,
	}
	if s.keptOpen && !status.Announcing {
		openOverdue := s.state == sinkOpening && !delaysStart
		status.Joining = s.state != sinkVideo && s.isAvailable() && s.lastErr == nil && !openOverdue
	}
	switch s.state {
	case sinkPlaying:
		status.SyncError = w.stage.SyncError()
		status.Sigma = clock.Seconds(w.line.SigmaAt(w.next))
	case sinkMulticast:
		status.SyncError = s.receiver.report.SyncError
		status.Sigma = clock.Seconds(w.line.SigmaAt(w.line.FrameAt(now.Add(fullHeadroom))))
	}
	return status
}
