package zone

import (
	"context"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// headroom is how long a packet has to reach its speaker, with any repeats. A feed opens with
	// less, so that sound starts sooner, and then gains on the card.
	headroom        = 215 * time.Millisecond
	openingHeadroom = 110 * time.Millisecond
	// A source with a crowd to feed is held up for longer at a time, so its feeds run further ahead.
	headroomForEach = 1500 * time.Microsecond
	crowdedLead     = 500 * time.Millisecond // with the reserve; a sender keeps that much for repairs
	leastHeadroom   = 20 * time.Millisecond
	// So that one slow core can feed them all, more speakers than this get a lighter resampler.
	lightAbove = 100
	// Blocks are whole packets of this length, which at 48 kHz fill an Ethernet frame.
	packetTime      = 5 * time.Millisecond
	fewestPackets   = 3
	packetsInBlock  = 10
	tightPacketTime = time.Millisecond
)

// sink is a member's place in the ensemble, with its feed if it has one.
type sink struct {
	member   Member
	claim    bool // its next Open may take the speaker from someone else
	taken    bool // someone else took it, and keeps it until the user asks again
	err      error
	retry    clock.Ref
	backoff  time.Duration
	hopeless bool
	carries  bool // it has a feed for an announcement's sake

	opening context.CancelFunc
	asked   OpenRequest
	since   clock.Ref // when the opening began, and then when it ended

	relay   *video.Relay // that it is to show, in place of having a feed
	showing VideoFeed

	feed    Feed
	terms   StreamParams
	line    drift.Line[clock.Ref]
	stage   *render.Stage
	delay   time.Duration // of the last block: after a change, its fade-out still needs the old place
	next    clock.Frame
	due     clock.Ref
	others  int // feeds that the ensemble makes beside it
	samples []float32
	overlay overlay

	listening
	takesOver bool // from the speaker, at the next block
}

// recall has the seat opened again at once, whatever went wrong before.
func (s *sink) recall(claim bool) {
	s.claim, s.taken, s.err, s.retry, s.hopeless = s.claim || claim, false, nil, 0, false
}

// vacate closes the feed, or gives up on opening it.
func (s *sink) vacate() {
	if s.opening != nil {
		s.opening()
	}
	if s.feed != nil {
		s.feed.Close()
	}
	if s.showing != nil {
		s.showing.Close()
	}
	s.opening, s.feed, s.stage, s.showing, s.overlay, s.listening = nil, nil, nil, nil, overlay{}, listening{}
}

func (s *sink) headroom(now clock.Ref) time.Duration {
	most := max(headroom, min(headroom+time.Duration(s.others+1-crowd)*headroomForEach, crowdedLead-s.terms.MinLead))
	return min(most, openingHeadroom+now.Sub(s.since)/4)
}

// nextDue is when the seat is next served, given its slot's place in the round.
func (s *sink) nextDue(now clock.Ref, slot time.Duration) clock.Ref {
	interval := round
	switch {
	case s.asked.LowLatency:
		return now.Add(tightRound)
	case s.headroom(now) < headroom:
		interval /= 2
	}
	return now.Add(interval - (time.Duration(now)-slot)%interval)
}

// renewTerms takes on those that may change while a feed is open.
func (s *sink) renewTerms() {
	terms := s.feed.StreamParams()
	if terms.Discontinuities != s.terms.Discontinuities && s.stage != nil {
		s.stage.MarkDiscontinuity()
	}
	s.terms.MinLead, s.terms.Discontinuities = terms.MinLead, terms.Discontinuities
}

// fill sends all that is due. Of a live input, it waits as long as it can for what lies past the horizon.
func (s *sink) fill(now clock.Ref, tuning FeedSettings, programme render.Programme, pace *render.Pace, leads bool, horizon clock.Position, cast mix.Coverage) {
	format := s.terms.Format
	packet, fewest := clock.Frame(format.Frames(packetTime)), clock.Frame(fewestPackets)
	longest := packetsInBlock * packet
	earliest := s.line.FrameAt(now.Add(s.terms.MinLead + leastHeadroom))
	if s.asked.LowLatency {
		// Frames that seem too late may still be wanted, as a stall holds up a speaker on this host too.
		packet, fewest, earliest = clock.Frame(format.Frames(tightPacketTime)), 1, s.line.FrameAt(now)
	}
	// A feed that is new, or has fallen behind its card, starts afresh from a frame that can still arrive.
	// A stream that must now come earlier is not behind, while its frames have yet to be heard.
	if s.stage == nil || s.next < earliest && (s.member != nil || s.next < s.line.FrameAt(now)) {
		s.stage, s.next, s.overlay = render.NewStage(format), max(s.next, earliest), overlay{}
	}
	s.stage.Routing = mix.Routing{Role: tuning.Role, Coverage: cast, GainDB: tuning.GainDB}
	s.stage.Light = s.others >= lightAbove
	lead := s.terms.MinLead + s.headroom(now)
	if horizon != 0 {
		position, speed := pace.Locate(now)
		known := clock.Seconds(horizon.Sub(position).Seconds()/speed) + tuning.Delay - s.lookahead()
		least := s.leastLead()
		if s.asked.LowLatency && s.stage.Audible() {
			least = tightRound + tightPacketTime // the speaker fades by itself, and only if it has to
		}
		lead = min(lead, max(known, least))
	}
	end := s.line.FrameAt(now.Add(lead))
	if s.next == s.terms.First {
		end = max(end, s.next+fewest*packet) // a stage must run once before the programme is let in
	}
	bearings := render.Timing{Line: s.line, Pace: pace, Delay: tuning.Delay, Leads: leads}
	if s.takesOver {
		s.takesOver = false
		s.stage.WarmUp(s.next, programme, bearings, tuning.Splice)
	}
	for end-s.next >= fewest*packet {
		frames := min(end-s.next, longest) / packet * packet
		count := int(frames) * format.Channels()
		s.samples = slices.Grow(s.samples[:0], count)[:count]
		s.stage.Render(s.samples, s.next, programme, bearings, tuning.Splice)
		s.overlay.add(s.samples, format, s.next, bearings, tuning)
		s.feed.Send(s.next, s.samples)
		s.next, s.delay = s.next+frames, tuning.Delay
	}
}
