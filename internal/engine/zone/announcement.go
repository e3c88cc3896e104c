package zone

import (
	"github.com/driftless/driftless/internal/engine/timeline"
)

// announcementRate is the sample rate of a feed that is opened for an announcement, when no music plays.
const announcementRate = 48000

// Announcement is what one speaker plays over its music. Player runs on the Ducker's timeline.
type Announcement struct {
	*Ducker
	Player *timeline.Player
}

// KeepOpen keeps the members' feeds open for as long as their FeedSettings have an announcement, whether or
// not music plays. Those also listed in claimed are taken from whatever else they play.
func (z *Zone) KeepOpen(members []Member, claimed ...Member) {
	z.mu.Lock()
	defer z.mu.Unlock()
	keep := setOf(members)
	claim := setOf(claimed)
	for _, s := range z.sinks {
		if keep[s.member] {
			s.keptOpen = true
			s.reinstate(claim[s.member])
		}
	}
	z.wakeLoop()
}

// announcement returns the announcement for which the sink is kept open, or nil.
func (s *sink) announcement() *Announcement {
	if !s.keptOpen {
		return nil
	}
	return s.member.FeedSettings().Announcement
}
