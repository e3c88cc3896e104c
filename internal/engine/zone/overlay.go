package zone

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/timing/clock"
)

// announcementOverlay mixes announcements into one feed.
type announcementOverlay struct {
	current *Announcement // the one in the last block, or nil
	stage   *render.Stage
	samples []float32 // reused for each block

	// A revisable feed renders the announcement from these, which updateForecast keeps.
	forecast *forecastReader
	ducking  duckSchedule
}

// timing returns the announcement's timing on a feed, given the music's.
func (a *Announcement) timing(music render.Timing) render.Timing {
	timing := render.Timing{Line: music.Line, Pace: &a.pace, Delay: music.Delay}
	if a.Probe {
		timing.Delay = 0
	}
	return timing
}

// musicPosition returns where a frame of the music lies on the Ducker's timeline.
func (a *Announcement) musicPosition(frame clock.Frame, music render.Timing) clock.Position {
	return a.Position(music.Line.TimeOf(frame)).Add(-music.Delay)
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
		*o = announcementOverlay{current: a, stage: render.NewStage(format)}
	}

	routing := mix.Routing{Role: mix.Stereo, GainDB: settings.GainDB}
	gain := float32(1 - duckedGain)
	switch {
	case a.Probe:
		routing.GainDB = 0
		gain = 1
	case settings.Role == mix.LFE:
		routing.Role = mix.LFE
	case settings.Role.FeedLayout(0) == audio.Mono:
		routing.Role = mix.Mono // a speaker that plays one channel of the music still plays the whole announcement
	}
	channels := format.Channels()
	frames := len(music) / channels
	start := a.musicPosition(first, timing)
	end := a.musicPosition(first+clock.Frame(frames), timing)

	o.samples = slices.Grow(o.samples[:0], len(music))[:len(music)]
	o.stage.Routing = routing
	if o.forecast != nil {
		o.stage.Render(o.samples, first, &o.forecast.latest, a.timing(timing), false)
	} else {
		o.stage.Render(o.samples, first, a.Player, a.timing(timing), false)
		o.ducking = a.schedule(max(end, o.stage.ReadTo()))
	}
	musicGain := o.ducking.musicGain(start)
	changing := musicGain != o.ducking.musicGain(end)
	for frame := range frames {
		if changing {
			musicGain = o.ducking.musicGain(start.Add(end.Sub(start) * time.Duration(frame) / time.Duration(frames)))
		}
		for i := frame * channels; i < (frame+1)*channels; i++ {
			music[i] = music[i]*musicGain + gain*o.samples[i]
		}
	}
}

// updateForecast is forecastReader.update for the announcement of a revisable feed, which may be nil. timing is
// the music's. It also brings o.ducking up to date.
func (o *announcementOverlay) updateForecast(
	now clock.Ref, a *Announcement, format audio.Format, final clock.Frame, timing render.Timing,
) (wrongFrom clock.Frame, wrong bool) {
	if a == nil {
		*o = announcementOverlay{}
		return 0, false
	}
	if o.current != a {
		*o = announcementOverlay{current: a, stage: render.NewRewindableStage(format), forecast: new(forecastReader)}
	}
	o.stage.Forget(timing.Line.FrameAt(now))
	musicEnd := a.musicPosition(final, timing)
	timing = a.timing(timing)
	o.ducking = a.schedule(max(musicEnd, editPointFor(o.stage, final, timing)))
	return o.forecast.update(a.Player, o.stage, final, timing)
}

// knownUntil is forecastReader.knownUntil for the announcement, if there is one. timing is the music's.
func (o *announcementOverlay) knownUntil(near clock.Frame, timing render.Timing) clock.Frame {
	if o.current == nil {
		return unlimited
	}
	return o.forecast.knownUntil(o.stage, near, o.current.timing(timing))
}

// rewindPoint returns a frame, or an earlier one if the announcement cannot be cut there.
func (o *announcementOverlay) rewindPoint(frame clock.Frame) clock.Frame {
	if o.current == nil {
		return frame
	}
	return min(frame, o.stage.RewindPoint(frame))
}

func (o *announcementOverlay) rewind(frame clock.Frame) {
	if o.current != nil {
		o.stage.Rewind(frame, &o.forecast.latest)
	}
}
