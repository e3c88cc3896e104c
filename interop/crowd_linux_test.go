//go:build e2e

package interop

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
)

var crowdCounts = flag.String("crowds", "10,100,1000", "the numbers of speakers that are to share one multicast stream")

// TestMeasureACrowd gives what a source spends on ever more multicast speakers, and on finding them again after a restart.
func TestMeasureACrowd(t *testing.T) {
	benchmarking(t)
	rows := [][]string{{"speakers", "% of a core", "MiB", "Mbit/s out", "of that to the group", "restart: s until all are back", "busiest second, % of a core"}}
	for text := range strings.SplitSeq(*crowdCounts, ",") {
		count, err := strconv.Atoi(text)
		if err != nil || count < 1 || count > 2000 {
			t.Fatalf("-crowds takes numbers from 1 to 2000, not %q", text)
		}
		t.Run(text, func(t *testing.T) { rows = append(rows, feedCrowd(t, count, cmp.Or(*givenLength, 20*time.Second))) })
	}
	fmt.Printf("\n%s\n", markdownTable(rows))
}

func feedCrowd(t *testing.T, count int, length time.Duration) []string {
	const onHost = 40 // whose subscriptions are within what one host's server takes
	l := newLAN(t)
	hub, bystander := l.machine("hub"), l.machine("bystander")
	self, err := os.Executable()
	hub.check(err)
	for left := count; left > 0; left -= onHost {
		l.machine(fmt.Sprint("hall", left)).start("env", fmt.Sprint(crowdVariable, "=", min(left, onHost)), self)
	}
	source := hub.driftless("source")
	hub.awaitSpeakers(count)
	hub.do("set", "Everywhere", "--transport", "multicast")
	time.Sleep(benchWarmUp)
	hub.driftless("play", hub.probe("probe.wav", 48000, length+2*patience, tone))
	eventually(t, "the music", func() bool { time.Sleep(5 * window); return hub.everywhere().State == "playing" })
	time.Sleep(2 * benchSettle)

	// The switch floods the group, so a host that takes no part receives just that.
	watcher := bystander.start("sleep", "infinity")
	time.Sleep(window)
	flooded := func() float64 { return watcher.numbersAfter("net/dev", "eth0:", 1)[0] * 8 / 1e6 / length.Seconds() }
	var megabits float64
	before := flooded()
	load := loadsDuring(func() { megabits = source.megabitsOver(length) }, source)[0]
	row := []string{fmt.Sprint(count), rounded(load), rounded(source.peakMiB()), rounded(megabits), rounded(flooded() - before)}
	astray := 0
	for _, s := range hub.status().Speakers {
		if s.Group == "" || s.Fallback != "" {
			if astray++; astray < 3 {
				t.Errorf("%+v", s)
			}
		}
	}
	if astray > 0 {
		t.Errorf("%d speakers are not playing from the stream", astray)
	}

	source.kill()
	began, busiest := now(), 0.0
	source = hub.driftless("source")
	eventually(t, "all to be found again", func() bool {
		busiest = max(busiest, loadsDuring(func() { time.Sleep(time.Second) }, source)[0])
		return hub.online() == count
	})
	return append(row, rounded(now().Sub(began).Round(time.Second).Seconds()), rounded(busiest))
}

// TestMeasureARealCrowd listens to real speakers on one stream. They join a few at a time, as timing a card at
// its start is costly, and here they all share one machine's cores.
func TestMeasureARealCrowd(t *testing.T) {
	benchmarking(t)
	const atOnce, between, length = 4, 700 * time.Millisecond, 15 * time.Second
	l := newLAN(t)
	hub, rooms, group := l.machine("hub"), make([]*room, *benchSpeakers), []string{"group", "set", "Hall"}
	for i := range rooms {
		rooms[i] = l.wanderingRoom(i)
		rooms[i].startSpeaker()
	}
	source, file := hub.driftless("source"), hub.probe("probe.wav", 48000, 4*patience, benchTone)
	hub.awaitSpeakers(len(rooms))
	hub.do("set", "Everywhere", "--transport", "multicast")
	time.Sleep(benchSettle)
	daemons := []*process{source}
	for wave := range slices.Chunk(rooms, atOnce) {
		for _, r := range wave {
			group, daemons = append(group, r.name), append(daemons, r.speaker)
		}
		if hub.do(group...); wave[0] == rooms[0] {
			hub.driftless("play", file, "--to", "Hall")
		}
		time.Sleep(between)
	}
	time.Sleep(2 * benchSettle)
	var megabits float64
	from := now()
	loads := loadsDuring(func() { megabits = source.megabitsOver(length) }, daemons...)
	memory, status := source.peakMiB(), hub.status()
	time.Sleep(3 * window)
	for _, p := range daemons {
		p.kill()
	}
	var skews []time.Duration
	var purities []float64
	astray := 0
	for at := from; at < from.Add(length); at = at.Add(2 * window) {
		first, lates := rooms[0].excerpt(at, window), []time.Duration{0}
		for _, r := range rooms {
			heard := r.excerpt(at, window)
			late, ok := lateness(heard, first, at, 2*time.Millisecond)
			if purities = append(purities, sinad(heard, at)); ok {
				lates = append(lates, late)
			} else {
				astray++
			}
		}
		skews = append(skews, slices.Max(lates)-slices.Min(lates))
	}
	blemished := len(slices.DeleteFunc(slices.Clone(purities), func(db float64) bool { return db >= blemishedDB }))
	fallbacks := len(slices.DeleteFunc(status.Speakers, func(s api.Speaker) bool { return s.Fallback == "" }))
	fmt.Printf("\n%d speakers: skew p50 %v, p95 %v; SINAD p05 %.1f dB; of %d windows %d blemished and %d astray; %d fell back.\n"+
		"The source: %.1f %% of a core, %.0f MiB, %.1f Mbit/s. A speaker: %.2f %%.\n", len(rooms), ranked(skews, 0.5), ranked(skews, 0.95),
		ranked(purities, 0.05), len(purities), blemished, astray, fallbacks, loads[0], memory, megabits, ranked(loads[1:], 0.5))
}
