package playout

import (
	"time"

	"github.com/driftless/driftless/controlpoint/internal/multicast"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// A new multicast control message is sent controlRepeats times, controlSpacing apart, as UDP may lose
// one. After that it is sent every controlKeepAlive, which keeps the speaker from closing the feed.
const (
	controlRepeats   = 5
	controlSpacing   = 15 * time.Millisecond
	controlKeepAlive = time.Second
)

// controlState is what a feed has told its speaker about the multicast stream.
type controlState struct {
	last        rtp.MulticastControl
	repeatsLeft int
	sentAt      time.Time
}

// due reports whether a message should be sent now, and if so counts it as sent.
func (s *controlState) due(message rtp.MulticastControl, now time.Time) bool {
	message.Receivers = 0 // one speaker's joining is no reason to tell all the others at once
	if message != s.last {
		*s = controlState{last: message, repeatsLeft: controlRepeats}
	}
	interval := controlKeepAlive
	if s.repeatsLeft > 0 {
		interval = controlSpacing
	}
	if now.Sub(s.sentAt) <= interval {
		return false
	}
	s.repeatsLeft--
	s.sentAt = now
	return true
}

func (f *feed) SendControl(feed zone.Feed, message rtp.MulticastControl) {
	stream := feed.(*multicast.Stream)
	message.MulticastSession = stream.MulticastSession
	if f.control.due(message, time.Now()) {
		f.sender.SendControl(stream.Multicast, message)
	}
}

func (f *feed) MulticastReport(feed zone.Feed) zone.MulticastReport {
	f.mu.Lock()
	defer f.mu.Unlock()
	known := f.latest.Stream == feed.(*multicast.Stream).SSRC
	return zone.MulticastReport{
		Known:     known,
		Receiving: known && !f.latest.Unheard,
		SyncError: clock.Seconds(f.latest.Miss / 1e6),
	}
}
