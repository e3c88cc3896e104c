//go:build e2e

package interop

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

var (
	chaosSeed   = flag.Uint64("chaos.seed", 1, "the seed of TestChaos; 0 picks one")
	chaosStorms = flag.Int("chaos.storms", 2, "how many storms TestChaos has")
	chaosLength = flag.Duration("chaos.length", 4*time.Second, "how long each storm of TestChaos is")
)

type fault struct {
	name    string
	inflict func(*faultyHost) (undo func())
}

var (
	hostFaults = []fault{
		{"crash", (*faultyHost).crash}, {"cable", (*faultyHost).pullCable}, {"sleep", (*faultyHost).suspend},
		{"new address", (*faultyHost).changeAddress},
		{"full disk", (*faultyHost).fillDisk}, {"read-only disk", (*faultyHost).lockDisk},
	}
	hubFaults  = append(slices.Clip(hostFaults), fault{"lost events", (*faultyHost).loseEvents})
	roomFaults = append(slices.Clip(hostFaults), fault{"unplugged card", (*faultyHost).unplugCard},
		fault{"busy card", (*faultyHost).occupyCard}, fault{"stalled card", (*faultyHost).stallCard})
)

// chaos is a source, its speakers, and the apps that send them random commands.
type chaos struct {
	t      *testing.T
	random *rand.Rand
	hub    *faultyHost
	rooms  []*faultyHost
	apps   *apps
	first  savedSettings
}

// TestChaos runs storms: periods of random faults and commands. After each, the system must recover unaided, hold
// the settings that it confirmed, and play everywhere in sync. The seed decides what is done and when, but not how
// the processes interleave.
func TestChaos(t *testing.T) {
	seed := cmp.Or(*chaosSeed, rand.Uint64N(1e9))
	t.Logf("-chaos.seed %d", seed)
	l := testbed.NewLAN(t)
	c := &chaos{t: t, random: rand.New(rand.NewPCG(seed, 0)), hub: newFaultyHub(l, true)}
	c.rooms = []*faultyHost{
		newFaultyRoom(l, "kitchen", 80, false), newFaultyRoom(l, "study", -60, true),
		newFaultyRoom(l, "attic", 15, true),
	}
	for _, v := range c.allHosts() {
		v.boot()
	}
	awaitExactly(c.hub.Machine, len(c.rooms))
	c.hub.RunDriftless("group", "set", pair, "kitchen", "study")
	c.first = settingsOf(c.hub.Status())
	c.apps = newApps(c, l.Machine("phone"))
	c.playsEverywhere()
	var requests, succeeded int
	for storm := 1; storm <= *chaosStorms && !t.Failed(); storm++ {
		c.storm()
		requests += c.apps.requests
		succeeded += c.apps.succeeded
		ended := testbed.Now()
		last := c.await("the status to be complete and to match what is heard", c.checkStatus)
		t.Logf("storm %d: %d of %d requests succeeded; recovered after %.1f s (%v)",
			storm, c.apps.succeeded, c.apps.requests, testbed.Now().Sub(ended).Seconds(), last)
		c.apps.checkSettings(c.hub.Status())
		c.playsEverywhere()
	}
	if succeeded <= requests/10 {
		t.Errorf("the apps hardly got through: %d of %d requests", succeeded, requests)
	}
	final := settingsOf(c.hub.Status())
	restart := c.hub.crash()
	restart()
	awaitExactly(c.hub.Machine, len(c.rooms))
	final.expect(t, c.hub.Status())
}

func (c *chaos) allHosts() []*faultyHost { return append([]*faultyHost{c.hub}, c.rooms...) }

type step struct {
	at   time.Duration
	what string
	do   func()
}

// plan returns each machine a series of faults, with calm periods between them. Those of the source are longer, as
// little happens without it.
func (c *chaos) plan() (steps []step) {
	upTo := func(d time.Duration) time.Duration { return time.Duration(c.random.Int64N(int64(d))) }
	for _, v := range c.allHosts() {
		faults, calm := roomFaults, 3*time.Second
		if v.room == nil {
			faults, calm = hubFaults, 6*time.Second
		}
		for at := upTo(calm); at < *chaosLength; at += upTo(calm) {
			f := faults[c.random.IntN(len(faults))]
			undo := func() {}
			steps = append(steps, step{at, v.Name + ": " + f.name, func() { undo = f.inflict(v) }})
			at = min(at+upTo(*chaosLength*3/4), *chaosLength)
			steps = append(steps, step{at, v.Name + ": undone", func() { undo() }})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	return steps
}

func (c *chaos) storm() {
	ctx, stop := context.WithTimeout(c.t.Context(), *chaosLength)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	c.apps.begin(ctx)
	for _, app := range c.apps.all() {
		random := rand.New(rand.NewPCG(c.random.Uint64(), 0))
		running.Go(func() {
			for ctx.Err() == nil {
				app(random)
				time.Sleep(time.Duration(random.Int64N(int64(time.Second * 3 / 4))))
			}
		})
	}
	began := time.Now()
	for _, s := range c.plan() {
		time.Sleep(s.at - time.Since(began))
		c.apps.logf("%s", s.what)
		s.do()
		c.apps.findHosts()
	}
	<-ctx.Done()
}

// await polls until a check passes, while no daemon may exit. It returns the last error before that, if any.
func (c *chaos) await(what string, check func() error) (last error) {
	c.t.Helper()
	deadline := time.Now().Add(testbed.Timeout)
	for {
		for _, v := range c.allHosts() {
			select {
			case <-v.daemon.Exited:
				c.t.Fatalf("the daemon of the %s has ended", v.Name)
			default:
			}
		}
		err := check()
		if err == nil {
			return last
		}
		if time.Now().After(deadline) {
			c.t.Fatalf("timed out waiting for %s: %v\n%s", what, err, c.hub.RunDriftless("status"))
		}
		last = err
		time.Sleep(100 * time.Millisecond)
	}
}

// checkStatus returns an error if the source's status is incomplete, or differs from what the cards play.
func (c *chaos) checkStatus() error {
	status := c.hub.Status()
	at := testbed.JustNow()
	if len(status.Speakers) != len(c.rooms) {
		return fmt.Errorf("there are %d speakers", len(status.Speakers))
	}
	type voice struct {
		api.Speaker
		heard sim.Recording
	}
	firsts := map[string]voice{} // the first speaker of each group that plays
	for _, s := range status.Speakers {
		i := slices.IndexFunc(c.rooms, func(v *faultyHost) bool { return v.Name == s.Name })
		if i < 0 || !s.Online || s.Problem != "" || s.UDN != c.first.speakers[s.Name].udn {
			return fmt.Errorf("the %s (%s) is online: %v, with the problem %q", s.Name, s.UDN, s.Online, s.Problem)
		}
		playsToIt := func(g api.Group) bool { return g.Name == s.Group && g.State == "playing" }
		plays := s.Standalone || slices.ContainsFunc(status.Groups, playsToIt)
		heard := c.rooms[i].room.RecordingAround(at)
		want := 0.0
		if plays && !s.Muted {
			want = sim.ProbeLevel * volumeGain(float64(s.Level))
		}
		if _, level := heard.Tone(at); math.Abs(level-want) > 0.02*want {
			return fmt.Errorf("the %s plays at %.3f, not %.3f", s.Name, level, want)
		}
		if want == 0 || s.Group == "" {
			continue
		}
		first, found := firsts[s.Group]
		if !found {
			firsts[s.Group] = voice{s, heard}
			continue
		}
		delay := time.Duration(s.DelayUS-first.DelayUS) * time.Microsecond
		if lag, ok := sim.Lag(first.heard, heard, at); !ok || (lag-delay).Abs() > testbed.SyncTolerance {
			return fmt.Errorf("the %s is %v behind the %s (%v), not %v", s.Name, lag, first.Name, ok, delay)
		}
	}
	for _, g := range status.Groups {
		fed := slices.ContainsFunc(status.Speakers, func(s api.Speaker) bool { return s.Group == g.Name })
		if g.State == "starting" || (g.State == "playing" && !fed) {
			return fmt.Errorf("%s is %s on no speaker", g.Name, g.State)
		}
	}
	return nil
}

// playsEverywhere checks that one play command and one volume command make all the rooms play in sync.
func (c *chaos) playsEverywhere() {
	c.t.Helper()
	c.apps.logf("calm")
	c.hub.Check(c.apps.post("volume", api.SetVolume{Level: new(100), Muted: new(false), To: "kitchen,study,attic"}))
	c.hub.Check(c.apps.post("play", api.Play{Tracks: []api.Track{{URL: c.apps.tracks[0]}}}))
	_ = c.await("every room to play in sync", func() error {
		for _, s := range c.hub.Status().Speakers {
			if s.Group != api.Everywhere || s.Muted {
				return fmt.Errorf("the %s is %+v", s.Name, s)
			}
		}
		if g := c.hub.Everywhere(); g.State != "playing" || !strings.HasSuffix(c.apps.tracks[0], g.Title) {
			return fmt.Errorf("the group is %+v", g)
		}
		return c.checkStatus()
	}) // the error is one that has passed

	delays := map[string]time.Duration{}
	for _, s := range c.hub.Status().Speakers {
		delays[s.Name] = time.Duration(s.DelayUS) * time.Microsecond
	}
	first := c.rooms[0].room
	testbed.AwaitWithin(c.t, "every room's sync", testbed.SyncTolerance, func(at clock.Host, limit time.Duration) error {
		for _, v := range c.rooms[1:] {
			want := delays[v.Name] - delays[first.Name]
			err := testbed.CheckLag(first.RecordingAround(at), v.room.RecordingAround(at), at, want, limit)
			if err != nil {
				return fmt.Errorf("%s: %w", v.Name, err)
			}
		}
		return nil
	})
}
