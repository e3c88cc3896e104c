package zone

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Rule says whose rate the programme follows.
type Rule string

// The rules.
const (
	// Auto is a live input, or else a speaker that leads, or else a lone speaker, or else the clock.
	Auto   Rule = ""
	Clock  Rule = "clock"
	Mean   Rule = "mean"
	Median Rule = "median"
	// Shared goes halfway to the crystal that is furthest off, so that no feed is bent by more than half of that.
	Shared Rule = "shared"
)

// Rules lists those that can be asked for.
var Rules = []Rule{Clock, Mean, Median, Shared}

// Pacing is a rule, or else a member that sets the pace while it is there. A television overrules both.
type Pacing struct {
	Rule    Rule
	Leader  Member
	Latency time.Duration // of a live input; zero leaves it open
	At      clock.Ref     // when the media is to begin; zero for at once
}

// SetPacing holds for the media that is loaded now.
func (e *Zone) SetPacing(pacing Pacing) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.repace(pacing, e.Status().Request)
}

func (e *Zone) repace(pacing Pacing, request int) {
	e.pacing, e.pacedRequest, e.leader, e.following = pacing, request, nil, following{}
}

// keepAppointment puts the start on a whole second of the timeline. Every source then rounds alike
// where one track joins another of a different rate. It is called in silence.
func (e *Zone) keepAppointment(now clock.Ref) {
	at := e.pacing.At
	position, _ := e.pace.Locate(now)
	start := clock.Position((time.Duration(position) + at.Sub(now)).Truncate(time.Second) + 2*time.Second)
	// Two hours on, so that a start in the past does not reach before zero.
	start = start.Add(2 * time.Hour)
	e.pace, e.pacing.At = render.Pace{At: now, Position: start.Add(now.Sub(at))}, 0
	e.ScheduleStart(start)
}

// skew is how much faster than nominal the seat's card runs.
func (s *sink) skew() float64 { return s.line.PPM(s.terms.Format.Rate) / 1e6 }

// choosePace picks the seat that gets its samples untouched, if any, and aims the pace. A leader
// takes the pace over at its next silence, and until then the pace only settles on its rate.
func (e *Zone) choosePace(now clock.Ref) {
	e.running = e.running[:0]
	silent := e.sharing.stream.stage == nil || !e.sharing.stream.stage.Audible()
	for _, s := range e.seats {
		if s.feed != nil {
			e.running, silent = append(e.running, s), silent && (s.stage == nil || !s.stage.Audible())
		}
	}
	if e.follow(now) {
		e.leader = nil
		return
	}
	var toward float64
	switch running := e.running; {
	case len(running) == 0, e.pacing.Rule == Clock:
		e.leader = nil
	case e.pacing.Rule == Mean:
		for _, s := range running {
			toward += s.skew() / float64(len(running))
		}
	case e.pacing.Rule == Shared:
		toward = slices.MaxFunc(running, func(a, b *sink) int { return cmp.Compare(math.Abs(a.skew()), math.Abs(b.skew())) }).skew() / 2
	case e.pacing.Rule == Median:
		// Two cards of nearly one rate must not take it from each other while they sound.
		if silent || !slices.Contains(running, e.leader) {
			slices.SortFunc(running, func(a, b *sink) int { return cmp.Compare(a.skew(), b.skew()) })
			e.leader = running[(len(running)-1)/2]
		}
	default:
		e.leader = e.usualLeader()
	}
	if e.leader != nil {
		toward = e.leader.skew()
	}
	if e.leader == nil || e.leader.stage == nil || !e.leader.stage.Passthrough() {
		e.pace = e.pace.WithTarget(now, toward, silent)
	}
}

func (e *Zone) usualLeader() *sink {
	alone := e.alone()
	for _, s := range e.running {
		if alone && !s.terms.Multicast || s.member == e.pacing.Leader || (e.pacing.Leader == nil && s.member.FeedSettings().Leads) {
			return s
		}
	}
	return nil
}
