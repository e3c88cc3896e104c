package zone

import (
	"cmp"
	"context"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

// idleTimeout is how long a feed stays open in silence. It bridges the gap between two requests.
const idleTimeout = time.Second

// updateSinksLocked opens and closes feeds as the player needs them. It returns false if it had to put
// that off until a later tick, in which case the player must not be started yet.
func (z *Zone) updateSinksLocked(now clock.Ref, state timeline.PlayerState) (settled bool) {
	if state.Playing || state.Busy {
		z.lastActive = now
	}
	if state.Live && z.live.input.Segment == nil {
		// The live input opened after the follower last looked, and the request depends on what that finds.
		z.wakeLoop()
		return false
	}
	request := OpenRequest{
		Format:     audio.Format{Rate: cmp.Or(state.Format.Rate, announcementRate)},
		Title:      state.Title,
		LowLatency: z.live.lowLatency,
		SendAhead:  z.live.sendAhead(),
	}
	screen := findScreen(z.sinks)
	for _, s := range z.sinks {
		var relay *video.Relay
		if s == screen {
			relay = z.live.input.Video
		}
		if !z.updateSinkLocked(s, now, state, request, relay) {
			return false
		}
	}
	return true
}

// updateSinkLocked is updateSinksLocked for one sink. relay is the video that it is to show, or nil.
func (z *Zone) updateSinkLocked(
	s *sink, now clock.Ref, state timeline.PlayerState, request OpenRequest, relay *video.Relay,
) (settled bool) {
	settings := s.member.FeedSettings()
	request.Format.Layout = settings.Role.FeedLayout(state.Format.Layout)
	if settings.Announcement == nil {
		s.keptOpen = false
	}
	if s.mayClaim && !s.claimStands(state) {
		s.mayClaim = false
	}

	reopenForTrack := state.Waiting() && z.unsuitedToTrackLocked(s, request)
	if reopenForTrack && state.Busy {
		return false // the last track's fade-out has yet to be heard on the old feed
	}
	trackOpen := state.Format.Rate != 0
	idle := !s.keptOpen && now.Sub(z.lastActive) > s.idleTimeout(state.Paused)
	// While a track is being opened, it is not yet known whether it has video.
	videoKnown := trackOpen || (s.keptOpen && !state.Playing)
	videoChanged := videoKnown && s.tv.relay != relay
	if reopenForTrack || idle || videoChanged || s.needsOtherLayout(settings.Role, request.Format) {
		s.close()
		s.tv.relay = relay
	}

	if !s.member.Online() {
		s.memberOffline()
	}
	switch wanted := trackOpen || s.keptOpen; {
	case wanted && s.canOpen(now):
		z.openLocked(s, now, request)
	case !wanted && state.Paused && s.state != sinkGivenUp:
		s.clearError() // nothing is retried during a pause, so the error would be shown for ever
	}
	return true
}

// claimStands reports whether the sink may keep its right to take the speaker. A claim lapses once it is
// not needed, so that a reopen much later does not interrupt somebody else's music.
func (s *sink) claimStands(state timeline.PlayerState) bool {
	soundWanted := state.Playing || (s.keptOpen && !s.hasFeed())
	fulfilled := s.isOpen() && state.Started
	return soundWanted && !fulfilled && s.member.Online()
}

// unsuitedToTrackLocked reports whether a feed should be reopened before the waiting track starts.
func (z *Zone) unsuitedToTrackLocked(s *sink, request OpenRequest) bool {
	if !s.reopensQuickly() {
		return false
	}
	needsLongerBuffer := s.writer.isRevisable() && s.request.SendAhead < request.SendAhead
	if s.request.LowLatency != request.LowLatency || needsLongerBuffer {
		return true
	}
	// A lone speaker is reopened at the track's own rate, so that it gets the samples bit for bit.
	return s.request.Format.Rate != request.Format.Rate && !s.keptOpen && z.hasLoneSpeakerLocked()
}

// needsOtherLayout reports whether a feed must be reopened to carry the channels of wanted. A speaker that
// plays all channels may keep a feed that has more than the track. Any other role gets exactly its own.
func (s *sink) needsOtherLayout(role mix.Role, wanted audio.Format) bool {
	if !s.reopensQuickly() || s.request.Format.Layout == wanted.Layout {
		return false
	}
	return role != mix.All || wanted.Channels() > s.request.Format.Channels()
}

// openLocked starts opening a sink's audio or video feed in the background.
func (z *Zone) openLocked(s *sink, now clock.Ref, request OpenRequest) {
	ctx, cancel := context.WithCancel(z.ctx)
	request = s.beginOpen(now, request, cancel)
	relay := s.tv.relay
	go func() {
		defer cancel()
		defer z.wakeLoop()
		if relay != nil {
			feed, err := s.member.(Display).OpenVideo(ctx, relay, request)
			finishOpen(ctx, z, s, feed, err, s.videoOpened)
		} else {
			feed, err := s.member.Open(ctx, request)
			finishOpen(ctx, z, s, feed, err, s.feedOpened)
		}
	}()
}

// finishOpen takes z.mu and hands the result of an open to its sink, by calling opened or sink.fail.
func finishOpen[F interface{ Close() }](
	ctx context.Context, z *Zone, s *sink, feed F, err error, opened func(clock.Ref, F),
) {
	z.mu.Lock()
	defer z.mu.Unlock()
	switch {
	case ctx.Err() != nil: // the open was abandoned, and the sink has moved on, so an error is of no interest
		if err == nil {
			feed.Close()
		}
	case err != nil:
		s.fail(z.now(), err)
	default:
		opened(z.now(), feed)
	}
}
