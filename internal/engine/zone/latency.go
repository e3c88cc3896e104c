package zone

import (
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
)

const (
	// DefaultLatency leaves time to find an input's clock and open the feeds before its first frame is due.
	DefaultLatency = 750 * time.Millisecond
	// MaxLatency is within what is kept of a live input.
	MaxLatency = 15 * time.Second
	// Under this latency, speakers are asked to hold less in reserve, and sound is sent the moment it comes.
	tightUnder = 300 * time.Millisecond
	tightRound = 5 * time.Millisecond
	// lookahead is how far past a frame the programme must be known for it to be rendered.
	lookahead    = render.Margin + timeline.LiveFade + time.Millisecond
	wiredTransit = 2 * time.Millisecond
	// A latency that nobody chose has this to spare. A distant feed's lead may still grow.
	spare        = 100 * time.Millisecond
	distantSpare = 700 * time.Millisecond
)

func (s *sink) lookahead() time.Duration {
	if s.stage == nil {
		return lookahead
	}
	return lookahead + s.stage.Lead()
}

// leastLead is the latest that a frame can be sent, before it is heard.
func (s *sink) leastLead() time.Duration {
	switch {
	case s.stream != nil:
		return s.stream.leastLead() + s.delay // the stream's reserve has the delay in it
	case s.terms.DeepBuffer:
		return s.terms.MinLead + headroom
	case s.asked.LowLatency:
		return s.terms.MinLead + wiredTransit
	}
	return s.terms.MinLead + leastHeadroom + round + (fewestPackets+1)*packetTime
}

// floor is the least latency at which every running speaker can play, and the one that needs it.
func (e *Zone) floor() (least time.Duration, neediest *sink) {
	for _, s := range e.running {
		if need := s.lookahead() + s.leastLead() - s.member.FeedSettings().Delay; neediest == nil || need > least {
			least, neediest = need, s
		}
	}
	return max(least, 0), neediest
}

// chooseLatency is the latency at which to place an input now, and why it is not the one asked for.
func (e *Zone) chooseLatency(in timeline.LiveInput) (latency time.Duration, shortfall string) {
	floor, neediest := e.floor()
	if e.pacing.Latency == 0 {
		if neediest != nil && neediest.terms.DeepBuffer {
			floor += distantSpare
		}
		return max(DefaultLatency+e.offset, floor+in.WorstDelay+spare), ""
	}
	switch asked := e.pacing.Latency + e.offset; {
	case asked < floor:
		return floor + in.TypicalDelay + distantSpare, neediest.whyNot(asked, floor)
	case asked < floor+in.TypicalDelay:
		latency = (floor + in.TypicalDelay*3/2).Round(10*time.Millisecond) + 10*time.Millisecond
		return latency, fmt.Sprintf("the input comes in bursts that are too long for a latency of %v, so it plays with %v", asked, latency)
	default:
		return asked, ""
	}
}

func (s *sink) whyNot(asked, floor time.Duration) string {
	cause := "for its sound card and its transport"
	if s.terms.DeepBuffer {
		cause = "as another maker's renderer that fills its own buffer"
	} else if delay := s.member.FeedSettings().Delay; delay < 0 {
		cause = fmt.Sprintf("with its delay of %v", delay)
	}
	return fmt.Sprintf("a latency of %v cannot be met: %s needs %v %s; ask for more, or leave it out",
		asked, s.member.Name(), (floor + time.Millisecond - 1).Truncate(time.Millisecond), cause)
}
