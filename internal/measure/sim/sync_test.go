package sim

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/timing/clock"
)

var firstSeed = flag.Uint64("seed", 1, "the first seed of each simulation")

var (
	wired   = network{base: 30e-6, jitter: 10e-6}
	wifi    = network{base: 500e-6, jitter: 400e-6, stall: 0.025, loss: 0.005}
	badWifi = network{base: 500e-6, jitter: 2e-3, stall: 0.08, loss: 0.05}
)

type scenario struct {
	name         string
	network      network
	length       time.Duration
	seeds, rooms int
	idle         float64 // seconds from the source's start to the play
	warming      float64 // ppm
	faultyPPM    float64 // added to the last card
	asymmetry    float64 // of the last room's path
	without      flaw
	leastPause   time.Duration // between bursts, as a source asks of a crowd

	opening, p95, worst float64 // the skews allowed, in µs
	brokenShare         float64
}

// flaw is a cause of error that a scenario can do without.
type flaw int

const (
	jitter flaw = 1 << iota
	systemWander
	cardWander
	pointerNoise
	everyFlaw = 1<<iota - 1
)

func (s scenario) crystal(random *rand.Rand, wander flaw) crystal {
	c := randomCrystal(random, s.warming)
	if s.without&wander != 0 {
		c.swing, c.warming = 0, 0
	}
	return c
}

// TestTheErrorBudget gives the table of docs/clock.md. With no cause of error there must be none.
func TestTheErrorBudget(t *testing.T) {
	if testing.Short() {
		t.Skip("it has no goroutines")
	}
	for _, row := range []struct {
		name string
		with flaw
	}{
		{"nothing", 0}, {"the pointer's noise", pointerNoise}, {"the cards' wander", cardWander}, {"the system clocks' wander", systemWander},
		{"jitter", jitter}, {"jitter and the system clocks' wander", jitter | systemWander}, {"all", everyFlaw},
	} {
		var p95s []float64
		for _, n := range []network{wired, wifi} {
			var all []float64
			for seed := range uint64(3) {
				_, skews, _ := scenario{network: n, length: time.Minute, rooms: 3, idle: 3, without: everyFlaw &^ row.with}.run(*firstSeed + seed)
				all = append(all, skews...)
			}
			slices.Sort(all)
			p95s = append(p95s, all[len(all)*95/100])
		}
		report := t.Logf
		if row.with == 0 && slices.Max(p95s) > 0.2 {
			report = t.Errorf
		}
		report("%s: p95 %.2f µs wired, %.2f µs on Wi-Fi", row.name, p95s[0], p95s[1])
	}
}

func TestSpeakersStayTogether(t *testing.T) {
	for _, s := range []scenario{
		{name: "wired for hours", network: wired, length: 2 * time.Hour, seeds: 1, rooms: 2, idle: 3, warming: 15, opening: 50, p95: 4, worst: 10},
		{name: "wired from cold", network: wired, length: 30 * time.Second, seeds: 10, rooms: 4, idle: 0.5, warming: 15, opening: 50, p95: 4, worst: 10},
		{name: "wifi, warming", network: wifi, length: 30 * time.Minute, seeds: 1, rooms: 3, idle: 3, warming: 15, opening: 200, p95: 25, worst: 60},
		{name: "wifi from cold", network: wifi, length: 20 * time.Second, seeds: 10, rooms: 3, idle: 1.3, opening: 200, p95: 50, worst: 60},
		{name: "wifi after a long idle", network: wifi, length: 30 * time.Second, seeds: 5, rooms: 3, idle: 600, opening: 200, p95: 50, worst: 80},
		{name: "bad wifi", network: badWifi, length: 5 * time.Minute, seeds: 2, rooms: 3, idle: 3, opening: 1000, p95: 100, worst: 400, brokenShare: 0.002},
		{name: "a crowd of 10", network: wired, length: 15 * time.Second, seeds: 1, rooms: 10, idle: 10, opening: 50, p95: 10, worst: 20},
		{name: "a crowd of 100", network: wired, length: 15 * time.Second, seeds: 1, rooms: 100, idle: 10, leastPause: time.Second / 8, opening: 100, p95: 10, worst: 20},
		{name: "a crowd of 1000", network: wired, length: 15 * time.Second, seeds: 1, rooms: 1000, idle: 10, leastPause: time.Second, opening: 200, p95: 20, worst: 40},
		{name: "a crystal 1 % off", network: wired, length: time.Minute, seeds: 5, rooms: 2, idle: 3, faultyPPM: 10000, opening: 100, p95: 4, worst: 10},
		{name: "an asymmetric path", network: wired, length: time.Minute, seeds: 2, rooms: 2, idle: 3, asymmetry: 200e-6, opening: 50, p95: 4, worst: 10},
	} {
		t.Run(s.name, func(t *testing.T) {
			if testing.Short() {
				s.length, s.seeds, s.rooms = min(s.length, time.Minute), 1, min(s.rooms, 10)
			}
			for seed := *firstSeed; seed < *firstSeed+uint64(s.seeds); seed++ {
				opening, skews, broken := s.run(seed)
				p95, worst := skews[len(skews)*95/100], skews[len(skews)-1]
				report := t.Logf
				if opening > s.opening || p95 > s.p95 || worst > s.worst || broken > s.brokenShare {
					report = t.Errorf
				}
				report("-seed %d: opening %.1f µs, p95 %.1f µs, worst %.1f µs, %.3f %% broken", seed, opening, p95, worst, 100*broken)
			}
		})
	}
}

// run gives the widest skew of the first half second, the sorted skews after the first five
// seconds, and the share of moments at which some speaker was not playing cleanly.
func (s scenario) run(seed uint64) (opening float64, skews []float64, broken float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	source := s.crystal(random, systemWander)
	if s.without&jitter != 0 {
		s.network = network{base: s.network.base}
	}
	var rooms []*room
	for i := range s.rooms {
		p, card := path{s.network, random}, s.crystal(random, cardWander)
		if i == s.rooms-1 {
			p.asymmetry, card.ppm = s.asymmetry, card.ppm+s.faultyPPM
		}
		first := 1<<32 - clock.Frame(20*quick.Format.Rate) // the RTP timestamp soon wraps
		rooms = append(rooms, newRoom(quick, first, p, source, s.crystal(random, systemWander), card, s.idle))
		rooms[i].leastPause = s.leastPause
		rooms[i].exactPointer = s.without&pointerNoise != 0
	}
	begins := s.idle + 0.4
	pace := render.NewPace(rooms[0].ref(begins))
	moments := 0.0
	for now := tick; now < begins+s.length.Seconds(); now += tick {
		earliest, latest, clean := math.Inf(1), math.Inf(-1), true
		for _, r := range rooms {
			r.advance(now)
			r.send(&pace, pace.Position)
			late, whole := r.play(&pace)
			// No exchange of packets can see asymmetry: it makes a speaker late by exactly half of it.
			late -= r.asymmetry / 2
			earliest, latest, clean = min(earliest, late), max(latest, late), clean && whole
		}
		switch skew := 1e6 * (latest - earliest); {
		case now < begins:
			continue
		case !clean:
			broken++
		case now < begins+0.5:
			opening = max(opening, skew)
		case now > begins+5:
			skews = append(skews, skew)
		}
		moments++
	}
	slices.Sort(skews)
	return opening, skews, broken / moments
}
