package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
)

// scenario is one simulated play, and the bounds that it must meet. Skew is the time from the
// earliest speaker to the latest.
type scenario struct {
	name            string
	network         netsim.Conditions
	length          time.Duration
	seeds, rooms    int
	idle            float64       // seconds from the source's start to the play
	warmUpPPM       float64       // the most that a crystal changes as it warms up
	faultyPPM       float64       // added to the last room's card
	asymmetry       time.Duration // of the last room's path
	hold            time.Duration // for which each room in turn is off the air, once its deep buffer is full
	deepBuffer      bool
	sizeScale       float64 // see room; zero means 1
	without         cause
	minPollInterval time.Duration // between NTP bursts, which a source raises at a large site

	opening, p95, worst float64 // the skews allowed, in µs
	glitchShare         float64 // the share of ticks at which some speaker may fade or conceal
}

// cause is a set of causes of sync error, which a scenario can turn off.
type cause int

const (
	jitter cause = 1 << iota
	systemWander
	cardWander
	pointerNoise
	allCauses = 1<<iota - 1
)

var scenarios = []scenario{
	{
		name: "wired for hours", network: netsim.Wired, length: 2 * time.Hour, seeds: 1, rooms: 2, idle: 3, warmUpPPM: 15,
		opening: 50, p95: 4, worst: 10,
	}, {
		name: "wired from cold", network: netsim.Wired, length: 30 * time.Second, seeds: 10, rooms: 4, idle: 0.5,
		warmUpPPM: 15, opening: 50, p95: 4, worst: 10,
	}, {
		name: "wifi, warming", network: netsim.WiFi, length: 30 * time.Minute, seeds: 1, rooms: 3, idle: 3, warmUpPPM: 15,
		opening: 200, p95: 25, worst: 60,
	}, {
		name: "wifi from cold", network: netsim.WiFi, length: 20 * time.Second, seeds: 10, rooms: 3, idle: 1.3,
		opening: 200, p95: 50, worst: 60,
	}, {
		name: "wifi after a long idle", network: netsim.WiFi, length: 30 * time.Second, seeds: 5, rooms: 3, idle: 600,
		opening: 200, p95: 50, worst: 80,
	}, {
		name: "bad wifi", network: netsim.BadWiFi, length: 5 * time.Minute, seeds: 2, rooms: 3, idle: 3,
		opening: 1000, p95: 100, worst: 400, glitchShare: 0.002,
	}, {
		name: "a site of 10", network: netsim.Wired, length: 15 * time.Second, seeds: 1, rooms: 10, idle: 10,
		opening: 50, p95: 10, worst: 20,
	}, {
		name: "a site of 100", network: netsim.Wired, length: 15 * time.Second, seeds: 1, rooms: 100, idle: 10,
		minPollInterval: time.Second / 8, opening: 100, p95: 10, worst: 20,
	}, {
		name: "a site of 1000", network: netsim.Wired, length: 15 * time.Second, seeds: 1, rooms: 1000, idle: 10,
		minPollInterval: time.Second, opening: 200, p95: 20, worst: 40,
	}, {
		name: "a crystal 1 % off", network: netsim.Wired, length: time.Minute, seeds: 5, rooms: 2, idle: 3, faultyPPM: 10000,
		opening: 100, p95: 4, worst: 10,
	}, {
		name: "an asymmetric path", network: netsim.Wired, length: time.Minute, seeds: 2, rooms: 2, idle: 3,
		asymmetry: 200 * time.Microsecond, opening: 50, p95: 4, worst: 10,
	}, {
		name: "wifi, slower one way", network: netsim.WiFi, length: time.Minute, seeds: 2, rooms: 3, idle: 3,
		asymmetry: 2 * time.Millisecond, opening: 200, p95: 50, worst: 60,
	}, {
		name: "wifi, off the air", network: netsim.WiFi, length: time.Minute, seeds: 5, rooms: 3, idle: 3,
		hold: 2 * time.Second, deepBuffer: true, opening: 200, p95: 50, worst: 100,
	}, {
		name: "bad wifi, off the air", network: netsim.BadWiFi, length: time.Minute, seeds: 5, rooms: 3, idle: 3,
		hold: 2 * time.Second, deepBuffer: true, opening: 1000, p95: 100, worst: 400,
	}, {
		// Each feed stands for compressed 16-bit stereo, at 1 Mbit/s. Together they use four fifths of the channel.
		// Filling their buffers takes the rest, and the clocks are followed only when its queue is drained.
		name: "slow wifi", network: netsim.SlowWiFi, length: time.Minute, seeds: 6, rooms: 8, idle: 3,
		sizeScale: 5, deepBuffer: true, opening: 1000, p95: 200, worst: 300, glitchShare: 0.002,
	},
}

// TestShortPlaysStayInSync holds a cut-down run of every scenario to the full scenario's bounds.
func TestShortPlaysStayInSync(t *testing.T) {
	for _, s := range scenarios {
		s.length = min(s.length, 30*time.Second)
		s.idle = min(s.idle, 60)
		s.rooms = min(s.rooms, 10)
		s.seeds = 1
		t.Run(s.name, s.check)
	}
}

// check runs the scenario with each of its seeds, and fails if a run exceeds the bounds.
func (s scenario) check(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+uint64(s.seeds); seed++ {
		opening, skews, glitchShare := s.run(seed)
		if len(skews) == 0 {
			t.Fatalf("-seed %d: the speakers never all played cleanly", seed)
		}
		p95, worst := skews[len(skews)*95/100], skews[len(skews)-1]
		report := t.Logf
		if opening > s.opening || p95 > s.p95 || worst > s.worst || glitchShare > s.glitchShare {
			report = t.Errorf
		}
		report("-seed %d: opening %.1f µs, p95 %.1f µs, worst %.1f µs, %.3f %% with glitches",
			seed, opening, p95, worst, 100*glitchShare)
	}
}

// crystal returns a random crystal, whose rate is constant if the scenario turns that wander off.
func (s scenario) crystal(random *rand.Rand, wander cause) crystal {
	c := randomCrystal(random, s.warmUpPPM)
	if s.without&wander != 0 {
		c.wanderPPM, c.warmUpPPM = 0, 0
	}
	return c
}

// settle is how many seconds of a play pass before its skew counts.
const settle = 5

// holdInTurn schedules the rooms' holds, 2 s apart, from a true time to the end of the play.
func (s scenario) holdInTurn(w *world, rooms []*room, from float64) {
	const gap = 2 * time.Second
	period := s.hold + gap
	for i := 0; s.hold > 0 && time.Duration(i)*period < s.length; i++ {
		begins := clock.Seconds(from) + time.Duration(i)*period
		w.schedule(begins.Seconds(), func() { rooms[i%len(rooms)].speakerHost.HeldUntil = begins + s.hold })
	}
}

// run returns the widest skew of the first half second and the sorted skews after the first five
// seconds, in µs, and the share of ticks at which some speaker was not playing cleanly.
func (s scenario) run(seed uint64) (opening float64, skews []float64, glitchShare float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	source := s.crystal(random, systemWander)
	if s.without&jitter != 0 {
		s.network = netsim.Conditions{Delay: s.network.Delay}
	}
	w := newWorld(s.network, random)
	var channel congestion.Channel
	var rooms []*room
	for i := range s.rooms {
		card := s.crystal(random, cardWander)
		if i == s.rooms-1 {
			card.ppm += s.faultyPPM
		}
		first := 1<<32 - clock.Frame(20*lowRateStream.Format.Rate) // the RTP timestamp wraps after 20 s
		r := newRoom(lowRateStream, first, w, source, s.crystal(random, systemWander), card, s.idle)
		r.minPollInterval = s.minPollInterval
		r.exactPointer = s.without&pointerNoise != 0
		if s.deepBuffer {
			r.useDeepBuffer(lowRateStream, &channel)
		}
		r.sizeScale = max(s.sizeScale, 1)
		rooms = append(rooms, r)
	}
	rooms[s.rooms-1].speakerHost.Asymmetry = s.asymmetry
	start := s.idle + 0.4
	s.holdInTurn(w, rooms, start+settle)
	pace := render.NewPace(rooms[0].ref(start))
	var ticks, glitches float64
	for now := tick; now < start+s.length.Seconds(); now += tick {
		w.runUntil(now)
		earliest, latest := math.Inf(1), math.Inf(-1)
		allClean := true
		for _, r := range rooms {
			r.advance()
			r.send(&pace, pace.Position)
			late, clean := r.play(&pace)
			// No exchange of packets can see asymmetry: it makes a speaker late by exactly half of it.
			late -= r.speakerHost.Asymmetry.Seconds() / 2
			earliest, latest = min(earliest, late), max(latest, late)
			allClean = allClean && clean
		}
		skew := 1e6 * (latest - earliest)
		switch {
		case now < start:
			continue
		case !allClean:
			glitches++
		case now < start+0.5:
			opening = max(opening, skew)
		case now > start+settle:
			skews = append(skews, skew)
		}
		ticks++
	}
	slices.Sort(skews)
	return opening, skews, glitches / ticks
}
