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
)

var (
	chaosSeed   = flag.Uint64("chaos.seed", 1, "the seed of TestChaos; 0 picks one")
	chaosStorms = flag.Int("chaos.storms", 2, "how many storms TestChaos has")
	chaosLength = flag.Duration("chaos.length", 4*time.Second, "how long each storm of TestChaos is")
)

type fault struct {
	name    string
	inflict func(*victim) (mend func())
}

var (
	hostFaults = []fault{
		{"crash", (*victim).crash}, {"cable", (*victim).pullCable}, {"sleep", (*victim).sleep}, {"new address", (*victim).moveHouse},
		{"full disk", (*victim).fillDisk}, {"read-only disk", (*victim).lockDisk},
	}
	hubFaults  = append(slices.Clip(hostFaults), fault{"lost events", (*victim).loseEvents})
	roomFaults = append(slices.Clip(hostFaults), fault{"unplugged card", (*victim).unplugCard}, fault{"busy card", (*victim).occupyCard}, fault{"stalled card", (*victim).stallCard})
)

// chaos is a house, and the apps that pester it.
type chaos struct {
	t      *testing.T
	random *rand.Rand
	hub    *victim
	rooms  []*victim
	apps   *apps
	first  houseSettings
}

// TestChaos has storms of random faults and commands. After each, the house must be sound again unaided,
// hold the settings that it confirmed, and then play everywhere in sync. The seed decides what is done and
// when, but not how the processes interleave.
func TestChaos(t *testing.T) {
	seed := cmp.Or(*chaosSeed, rand.Uint64N(1e9))
	t.Logf("-chaos.seed %d", seed)
	l := newLAN(t)
	c := &chaos{t: t, random: rand.New(rand.NewPCG(seed, 0)), hub: l.victimHub(true)}
	c.rooms = []*victim{l.victimRoom("kitchen", 80, false), l.victimRoom("study", -60, true), l.victimRoom("attic", 15, true)}
	for _, v := range c.victims() {
		v.boot()
	}
	c.hub.finds(len(c.rooms))
	c.hub.do("group", "set", pair, "kitchen", "study")
	c.first = settingsOf(c.hub.status())
	c.apps = newApps(c, l.machine("phone"))
	c.playsEverywhere()
	var requests, granted int
	for storm := 1; storm <= *chaosStorms && !t.Failed(); storm++ {
		c.storm()
		requests, granted = requests+c.apps.requests, granted+c.apps.granted
		ended := now()
		last := c.await("the status to be whole and to match what is heard", c.agrees)
		t.Logf("storm %d: %d of %d requests granted; healed after %.1f s (%v)", storm, c.apps.granted, c.apps.requests, now().Sub(ended).Seconds(), last)
		c.apps.checkSettings(c.hub.status())
		c.playsEverywhere()
	}
	if granted <= requests/10 {
		t.Errorf("the apps hardly got through: %d of %d requests", granted, requests)
	}
	final := settingsOf(c.hub.status())
	c.hub.crash()()
	c.hub.finds(len(c.rooms))
	final.expect(t, c.hub.status())
}

func (c *chaos) victims() []*victim { return append([]*victim{c.hub}, c.rooms...) }

type step struct {
	at   time.Duration
	what string
	do   func()
}

// plan gives each machine one fault after another, with calm between. The source has more calm, as
// little happens without it.
func (c *chaos) plan() (steps []step) {
	upTo := func(d time.Duration) time.Duration { return time.Duration(c.random.Int64N(int64(d))) }
	for _, v := range c.victims() {
		faults, calm := roomFaults, 3*time.Second
		if v.room == nil {
			faults, calm = hubFaults, 6*time.Second
		}
		for at := upTo(calm); at < *chaosLength; at += upTo(calm) {
			f, mend := faults[c.random.IntN(len(faults))], func() {}
			steps = append(steps, step{at, v.name + ": " + f.name, func() { mend = f.inflict(v) }})
			at = min(at+upTo(*chaosLength*3/4), *chaosLength)
			steps = append(steps, step{at, v.name + ": mended", func() { mend() }})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	return steps
}

func (c *chaos) storm() {
	ctx, stop := context.WithTimeout(c.t.Context(), *chaosLength)
	var pestering sync.WaitGroup
	defer pestering.Wait()
	defer stop()
	c.apps.begin(ctx)
	for _, app := range c.apps.all() {
		random := rand.New(rand.NewPCG(c.random.Uint64(), 0))
		pestering.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(time.Duration(random.Int64N(int64(time.Second * 3 / 4)))) {
				app(random)
			}
		})
	}
	began := time.Now()
	for _, s := range c.plan() {
		time.Sleep(s.at - time.Since(began))
		c.apps.note("%s", s.what)
		s.do()
		c.apps.findHosts()
	}
	<-ctx.Done()
}

// await is eventually, for a check that says what is wrong. It gives the last thing that was.
func (c *chaos) await(what string, check func() error) (last error) {
	c.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(100 * time.Millisecond) {
		for _, v := range c.victims() {
			select {
			case <-v.daemon.exited:
				c.t.Fatalf("the daemon of the %s has ended", v.name)
			default:
			}
		}
		err := check()
		if err == nil {
			return last
		}
		if last = err; time.Now().After(deadline) {
			c.t.Fatalf("waited in vain for %s: %v\n%s", what, err, c.hub.do("status"))
		}
	}
}

// agrees says where the source's status is not whole, or is not what the cards play.
func (c *chaos) agrees() error {
	status, at := c.hub.status(), justNow()
	if len(status.Speakers) != len(c.rooms) {
		return fmt.Errorf("there are %d speakers", len(status.Speakers))
	}
	type voice struct {
		api.Speaker
		heard sim.Recording
	}
	firsts := map[string]voice{} // of each group that plays
	for _, s := range status.Speakers {
		i := slices.IndexFunc(c.rooms, func(v *victim) bool { return v.name == s.Name })
		if i < 0 || !s.Online || s.Problem != "" || s.UDN != c.first.speakers[s.Name].udn {
			return fmt.Errorf("the %s (%s) is online: %v, with the problem %q", s.Name, s.UDN, s.Online, s.Problem)
		}
		plays := s.Solo || slices.ContainsFunc(status.Groups, func(g api.Group) bool { return g.Name == s.Group && g.State == "playing" })
		heard, want := c.rooms[i].room.heardLately(), 0.0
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
		if lag, ok := sim.Lag(first.heard, heard, at); !ok || (lag-delay).Abs() > inSync {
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

// playsEverywhere checks that one command to play and one for the volume are all that it takes.
func (c *chaos) playsEverywhere() {
	c.t.Helper()
	c.apps.note("calm")
	for _, command := range []error{
		c.apps.post("volume", api.SetVolume{Level: new(100), Muted: new(false), To: "kitchen,study,attic"}),
		c.apps.post("play", api.Play{Tracks: []api.Track{{URL: c.apps.tracks[0]}}}),
	} {
		c.hub.check(command)
	}
	_ = c.await("every room to play in sync", func() error {
		for _, s := range c.hub.status().Speakers {
			if s.Group != api.Everywhere || s.Muted {
				return fmt.Errorf("the %s is %+v", s.Name, s)
			}
		}
		if g := c.hub.everywhere(); g.State != "playing" || !strings.HasSuffix(c.apps.tracks[0], g.Title) {
			return fmt.Errorf("the group is %+v", g)
		}
		return c.agrees()
	})
}
