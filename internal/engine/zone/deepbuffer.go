package zone

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
)

// A deep-buffered feed (StreamParams.DeepBuffer) runs seconds ahead of what is heard, cannot be revised, and is
// slow to open. This file holds the rules that follow from that. Two other packages play a part:
// timeline.DeepBufferReader reads ahead without moving the edit point, and render.Stage fades out when what it
// has read is revoked.

const (
	// deepBufferSendMargin takes the place of sendProfile.sendMargin: such a feed always has its full headroom.
	deepBufferSendMargin = fullHeadroom
	// deepBufferLatencySpare is added to a latency that the zone chooses, as such a feed's MinLead may grow.
	deepBufferLatencySpare = 700 * time.Millisecond
	// The feed stays open for deepBufferPauseTimeout during a pause, so that resuming is quick. One that
	// has buffered maxPauseTail or more is closed as usual, as it would otherwise play on for too long.
	deepBufferPauseTimeout = 10 * time.Minute
	maxPauseTail           = 4 * time.Second
)

// isDeepBuffered reports whether the sink has a deep-buffered feed.
func (s *sink) isDeepBuffered() bool { return s.hasFeed() && s.writer.params.DeepBuffer }

// reopensQuickly reports whether the sink has a running feed that is worth reopening for a better format.
func (s *sink) reopensQuickly() bool { return s.isStreaming() && !s.isDeepBuffered() }

// idleTimeout returns how long the sink's feed stays open in silence.
func (s *sink) idleTimeout(paused bool) time.Duration {
	if paused && s.isDeepBuffered() && s.writer.params.MinLead < maxPauseTail {
		return deepBufferPauseTimeout
	}
	return idleTimeout
}

// deepBufferProgramme returns the programme as the deep-buffered sinks among fed are to read it. While any
// other sink is playing, their reads must not move the edit point, or a pause would lag there by seconds.
// If all are deep-buffered, nothing could react sooner, so they read as usual and nothing is revoked.
func deepBufferProgramme(player *timeline.Player, fed []*sink) render.Programme {
	if slices.ContainsFunc(fed, func(s *sink) bool { return !s.isDeepBuffered() }) {
		return timeline.DeepBufferReader{Player: player}
	}
	return player
}

// refreshParams fetches the stream parameters that may change while a feed is open, as they do when a
// deep-buffered renderer buffers more, or has an underrun. It reports whether the feed's line has jumped.
func (w *feedWriter) refreshParams() (discontinuous bool) {
	params := w.feed.StreamParams()
	discontinuous = params.Discontinuities != w.params.Discontinuities
	w.params.MinLead = params.MinLead
	w.params.Discontinuities = params.Discontinuities
	w.params.LongestStall = params.LongestStall
	return discontinuous
}
