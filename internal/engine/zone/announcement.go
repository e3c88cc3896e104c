package zone

import (
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// The music is ducked by 15 dB, and the announcement takes what that leaves, so that the sum cannot clip.
	ducked      = 0.18
	duckTime    = 200 * time.Millisecond
	restoreTime = 600 * time.Millisecond
	// notice is how far past all that has been sent a change is put, as feeds go on meanwhile.
	notice           = 60 * time.Millisecond
	announcementRate = 48000 // of a feed that is opened for one
)

// Ducker is the time for which announcements sound over the music. It runs on the reference
// clock, so that it is the same for speakers in different groups.
type Ducker struct {
	// Probe is for measuring: the music is silenced, and what the user has set for a speaker is put aside.
	Probe bool
	pace  render.Pace

	mu           sync.Mutex
	readTo       clock.Position
	begins, ends clock.Position // zero until they are known
}

// NewDucker has yet to begin.
func NewDucker(now clock.Ref, probe bool) *Ducker {
	return &Ducker{Probe: probe, pace: render.NewPace(now)}
}

// Begin ducks the music as soon as every speaker can, and lets the players in together after that.
func (i *Ducker) Begin(players []*timeline.Player) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.begins = i.readTo.Add(notice + duckTime)
	for _, p := range players {
		p.Read(nil, i.begins, i.begins)
		p.Start()
	}
}

// End brings the music back, and gives the position by which it is.
func (i *Ducker) End() clock.Position {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.ends = i.readTo.Add(notice)
	return i.ends.Add(restoreTime)
}

// Position is where it is at a time.
func (i *Ducker) Position(now clock.Ref) clock.Position {
	position, _ := i.pace.Locate(now)
	return position
}

// musicGain is for a position, which a feed has thereby reached.
func (i *Ducker) musicGain(at clock.Position) float32 {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.readTo = max(i.readTo, at); i.begins == 0 {
		return 1
	}
	depth := mix.Ease(1 - float32(i.begins.Sub(at).Seconds()/duckTime.Seconds()))
	if i.ends != 0 {
		depth *= mix.Ease(1 - float32(at.Sub(i.ends).Seconds()/restoreTime.Seconds()))
	}
	if i.Probe {
		return 1 - depth
	}
	return 1 - depth*(1-ducked)
}

// Announcement is what one speaker plays in an interlude.
type Announcement struct {
	*Ducker
	Player *timeline.Player
}

func (i *Ducker) ending() bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.ends != 0
}

// KeepOpen keeps members' feeds open while their tuning has an announcement, whether or not music plays.
// It takes those that are claimed from whatever else they play.
func (e *Zone) KeepOpen(members []Member, claimed ...Member) {
	e.mu.Lock()
	defer e.mu.Unlock()
	carries, claims := setOf(members), setOf(claimed)
	for _, s := range e.seats {
		if carries[s.member] {
			s.carries = true
			s.recall(claims[s.member])
		}
	}
	e.MembersChanged()
}

// overlay mixes announcements into a feed.
type overlay struct {
	of      *Announcement
	stage   *render.Stage
	samples []float32
}

// add ducks a block of the music, and adds the announcement to it.
func (o *overlay) add(music []float32, format audio.Format, first clock.Frame, b render.Timing, tuning FeedSettings) {
	a := tuning.Announcement
	if a == nil {
		*o = overlay{}
		return
	}
	part, gain := mix.Routing{Role: mix.Stereo, GainDB: tuning.GainDB}, float32(1-ducked)
	switch b.Pace, b.Leads = &a.pace, false; {
	case a.Probe:
		part.GainDB, gain, b.Delay = 0, 1, 0
	case tuning.Role == mix.LFE:
		part.Role = mix.LFE
	case tuning.Role.FeedLayout(0) == audio.Mono: // each chosen speaker says all of it
		part.Role = mix.Mono
	}
	if o.of != a {
		o.of, o.stage = a, render.NewStage(format)
	}
	o.samples = slices.Grow(o.samples[:0], len(music))[:len(music)]
	o.stage.Routing = part
	o.stage.Render(o.samples, first, a.Player, b, false)

	channels := format.Channels()
	frames := len(music) / channels
	gainAt := func(frame clock.Frame) float32 {
		return a.musicGain(a.Position(b.Line.TimeOf(frame)).Add(-tuning.Delay))
	}
	from, to := gainAt(first), gainAt(first+clock.Frame(frames))
	a.musicGain(o.stage.ReadTo())
	for i := range music {
		music[i] = music[i]*(from+(to-from)*float32(i/channels)/float32(frames)) + gain*o.samples[i]
	}
}
