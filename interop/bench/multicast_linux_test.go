//go:build bench

package bench

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/interop/internal/testbed"
)

var receiverCounts = flag.String("receivers", "10,100,1000",
	"the numbers of speakers that are to share one multicast stream")

// TestMeasureMulticastStubs reports what a source spends on more and more multicast speakers, and on finding them
// again after a restart. The speakers are stubs.
func TestMeasureMulticastStubs(t *testing.T) {
	recordInMemory(t)
	rows := [][]string{
		{"speakers", "% of a core", "MiB", "Mbit/s out", "of that to the group", "restart: s until all are back",
			"busiest second, % of a core"},
	}
	for text := range strings.SplitSeq(*receiverCounts, ",") {
		count, err := strconv.Atoi(text)
		if err != nil || count < 1 || count > 2000 {
			t.Fatalf("-receivers takes numbers from 1 to 2000, not %q", text)
		}
		t.Run(text, func(t *testing.T) {
			rows = append(rows, feedMulticastStubs(t, count, cmp.Or(*givenLength, 20*time.Second)))
		})
	}
	fmt.Printf("\n%s\n", markdownTable(rows))
}

func feedMulticastStubs(t *testing.T, count int, length time.Duration) []string {
	const onHost = 40 // stubs to a machine, which keeps within the limit on subscriptions to one host
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	bystander := l.Machine("bystander")
	self := testbed.TestBinary(t)
	for left := count; left > 0; left -= onHost {
		l.Machine(fmt.Sprint("stubs", left)).Start("env",
			fmt.Sprint(multicastStubsVariable, "=", min(left, onHost)), self)
	}
	source := hub.StartDriftless("source")
	hub.AwaitSpeakers(count)
	hub.RunDriftless("set", "Everywhere", "--transport", "multicast")
	time.Sleep(benchWarmUp)
	hub.StartDriftless("play", hub.WriteProbe("probe.wav", 48000, length+2*longTrack, tone))
	testbed.Eventually(t, "the music", func() bool {
		time.Sleep(5 * window)
		return hub.Everywhere().State == "playing"
	})
	time.Sleep(2 * benchSettle)

	// The switch floods multicast to every port, so a host that takes no part receives the stream and nothing else.
	watcher := bystander.Start("sleep", "infinity")
	time.Sleep(window)
	flooded := func() float64 { return watcher.ProcNumbers("net/dev", "eth0:", 1)[0] * 8 / 1e6 / length.Seconds() }
	var megabits float64
	before := flooded()
	load := loadsDuring(func() { megabits = source.MegabitsOver(length) }, source)[0]
	row := []string{
		fmt.Sprint(count), rounded(load), rounded(source.PeakMiB()), rounded(megabits), rounded(flooded() - before),
	}
	unmatched := 0
	for _, s := range hub.Status().Speakers {
		if s.Group == "" || s.Fallback != "" {
			unmatched++
			if unmatched < 3 {
				t.Errorf("%+v", s)
			}
		}
	}
	if unmatched > 0 {
		t.Errorf("%d speakers are not playing from the stream", unmatched)
	}

	source.Kill()
	began := testbed.Now()
	busiest := 0.0
	source = hub.StartDriftless("source")
	testbed.Eventually(t, "all to be found again", func() bool {
		busiest = max(busiest, loadsDuring(func() { time.Sleep(time.Second) }, source)[0])
		return testbed.CountOnline(hub.Status()) == count
	})
	return append(row, rounded(testbed.Now().Sub(began).Round(time.Second).Seconds()), rounded(busiest))
}

// TestMeasureMulticastSpeakers reports the skew and quality of real speakers on one stream. They join a few at a
// time, as timing a card at its start is costly, and here they all share one machine's cores.
func TestMeasureMulticastSpeakers(t *testing.T) {
	recordInMemory(t)
	const atOnce, between, length = 4, 700 * time.Millisecond, 15 * time.Second
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	rooms := make([]*wanderingRoom, *benchSpeakers)
	group := []string{"group", "set", "Hall"}
	for i := range rooms {
		rooms[i] = newWanderingRoom(l, i)
		rooms[i].StartSpeaker()
	}
	source := hub.StartDriftless("source")
	file := hub.WriteProbe("probe.wav", 48000, 4*longTrack, benchTone)
	hub.AwaitSpeakers(len(rooms))
	hub.RunDriftless("set", "Everywhere", "--transport", "multicast")
	time.Sleep(benchSettle)
	daemons := []*testbed.Process{source}
	for wave := range slices.Chunk(rooms, atOnce) {
		for _, r := range wave {
			group = append(group, r.Name)
			daemons = append(daemons, r.Speaker)
		}
		hub.RunDriftless(group...)
		if wave[0] == rooms[0] {
			hub.StartDriftless("play", file, "--to", "Hall")
		}
		time.Sleep(between)
	}
	time.Sleep(2 * benchSettle)
	var megabits float64
	from := testbed.Now()
	loads := loadsDuring(func() { megabits = source.MegabitsOver(length) }, daemons...)
	memory := source.PeakMiB()
	status := hub.Status()
	time.Sleep(3 * window)
	for _, p := range daemons {
		p.Kill()
	}
	var skews []time.Duration
	var sinads []float64
	unmatched := 0
	for at := from; at < from.Add(length); at = at.Add(2 * window) {
		first := rooms[0].excerpt(at, window)
		lates := []time.Duration{0}
		for _, r := range rooms {
			heard := r.excerpt(at, window)
			late, ok := lateness(heard, first, at, 2*time.Millisecond)
			sinads = append(sinads, sinad(heard, at))
			if ok {
				lates = append(lates, late)
			} else {
				unmatched++
			}
		}
		skews = append(skews, slices.Max(lates)-slices.Min(lates))
	}
	glitches := countGlitches(sinads)
	fallbacks := len(slices.DeleteFunc(status.Speakers, func(s api.Speaker) bool { return s.Fallback == "" }))
	fmt.Printf("\n%d speakers: skew p50 %v, p95 %v; SINAD p05 %.1f dB; "+
		"of %d windows %d with a glitch and %d unmatched; %d fell back.\n"+
		"The source: %.1f %% of a core, %.0f MiB, %.1f Mbit/s. A speaker: %.2f %%.\n", len(rooms),
		testbed.Percentile(skews, 0.5), testbed.Percentile(skews, 0.95),
		testbed.Percentile(sinads, 0.05), len(sinads), glitches, unmatched, fallbacks, loads[0], memory, megabits,
		testbed.Percentile(loads[1:], 0.5))
}
