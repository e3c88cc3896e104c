package zone

import (
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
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

// announcementOverlay mixes announcements into one feed.
type announcementOverlay struct {
	current *Announcement // the one in the last block, or nil
	stage   *render.Stage
	samples []float32 // reused for each block
}

// mixInto ducks a block of music that begins at the frame first, and adds settings.Announcement to it.
func (o *announcementOverlay) mixInto(
	music []float32, format audio.Format, first clock.Frame, timing render.Timing, settings FeedSettings,
) {
	a := settings.Announcement
	if a == nil {
		*o = announcementOverlay{}
		return
	}
	if o.current != a {
		o.current = a
		o.stage = render.NewStage(format)
	}

	timing.Pace = &a.pace
	timing.Leads = false
	routing := mix.Routing{Role: mix.Stereo, GainDB: settings.GainDB}
	gain := float32(1 - duckedGain)
	switch {
	case a.Probe:
		routing.GainDB = 0
		gain = 1
		timing.Delay = 0
	case settings.Role == mix.LFE:
		routing.Role = mix.LFE
	case settings.Role.FeedLayout(0) == audio.Mono:
		routing.Role = mix.Mono // a speaker that plays one channel of the music still plays the whole announcement
	}
	o.samples = slices.Grow(o.samples[:0], len(music))[:len(music)]
	o.stage.Routing = routing
	o.stage.Render(o.samples, first, a.Player, timing, false)

	channels := format.Channels()
	frames := len(music) / channels
	musicGainAt := func(frame clock.Frame) float32 {
		return a.musicGain(a.Position(timing.Line.TimeOf(frame)).Add(-settings.Delay))
	}
	from := musicGainAt(first)
	to := musicGainAt(first + clock.Frame(frames))
	a.markRead(o.stage.ReadTo())
	for i := range music {
		musicGain := from + (to-from)*float32(i/channels)/float32(frames)
		music[i] = music[i]*musicGain + gain*o.samples[i]
	}
}
