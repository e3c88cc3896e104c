//go:build e2e

package interop

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
)

// measuring skips a test that takes figures, which want minutes and an idle machine.
func measuring(t *testing.T) {
	t.Helper()
	if os.Getenv("MEASURE") == "" {
		t.Skip("set MEASURE=1 to take these figures")
	}
}

const window = 100 * time.Millisecond

// skews sums up how far apart rooms were between two times.
func skews(t *testing.T, heard []sim.Recording, from, to clock.Host) string {
	t.Helper()
	var list []time.Duration
	for at := from; at < to; at = at.Add(window) {
		if skew, ok := sim.Spread(heard, at); ok {
			list = append(list, skew)
		}
	}
	if len(list) == 0 {
		t.Fatal("the rooms never played the same")
	}
	slices.Sort(list)
	return fmt.Sprintf("skew p95 %v, max %v, in %d windows", list[len(list)*95/100], list[len(list)-1], len(list))
}

// figures sums up what rooms played between two times, in windows of 0.1 s.
func figures(t *testing.T, heard []sim.Recording, from, to clock.Host, hertz float64) string {
	t.Helper()
	var windows, blemished int
	for at := from; at < to; at = at.Add(window) {
		var faults []error
		for _, r := range heard {
			faults = append(faults, r.CheckTone(at, at.Add(window+window/10), hertz))
		}
		if windows++; cmp.Or(faults...) != nil {
			blemished++
			t.Logf("at %v: %v", at.Sub(from), faults)
		}
	}
	return fmt.Sprintf("%s; %d of %d windows blemished", skews(t, heard, from, to), blemished, windows)
}

// longestStall waits, and gives the longest time for which this process could not run meanwhile.
func longestStall(d time.Duration) (longest time.Duration) {
	const nap = 2 * time.Millisecond
	for last, end := time.Now(), time.Now().Add(d); last.Before(end); last = time.Now() {
		time.Sleep(nap)
		longest = max(longest, time.Since(last)-nap)
	}
	return longest
}

func TestMeasureALineInput(t *testing.T) {
	measuring(t)
	const length, settled = 40 * time.Second, 25 * time.Second
	const ms = time.Millisecond
	for _, c := range []struct {
		latency time.Duration
		ppm     float64
	}{{750 * ms, 2000}, {60 * ms, 2000}, {50 * ms, 50}, {40 * ms, 50}, {35 * ms, 50}} {
		t.Run(fmt.Sprint(c.latency, "_", c.ppm, "ppm"), func(t *testing.T) {
			l := newLAN(t)
			hub, rooms := l.machine("hub"), []*room{l.room("a", 80, ""), l.room("b", -60, ""), l.room("c", 15, "")}
			samples := sim.Probe(48000, length+10*time.Second, tone)
			in := hub.lineIn(stereo48, samples, c.ppm)
			hub.source(rooms...)
			play := hub.driftless("play", "alsa:line", "--latency", c.latency.String())
			from := in.captured().At.Add(2 * time.Second)
			stall := longestStall(length + 3*time.Second)
			hub.do("stop")
			play.succeeds()

			heard, hertz := recordings(rooms...), tone*(1+c.ppm/1e6)
			var latencies []time.Duration
			for at := from.Add(settled); at < from.Add(length); at = at.Add(time.Second) {
				if latency, ok := in.latency(samples, heard[0], c.latency, at); ok {
					latencies = append(latencies, latency)
				}
			}
			if len(latencies) == 0 {
				t.Fatalf("the latency is not kept: %s", &play.stderr)
			}
			t.Logf("%s; latency after %v from %v to %v; the machine stalled for up to %v %s", figures(t, heard, from, from.Add(length), hertz),
				settled, slices.Min(latencies), slices.Max(latencies), stall, &play.stderr)
		})
	}
}

func TestMeasureALeadingSpeaker(t *testing.T) {
	measuring(t)
	const length = 30 * time.Second
	l := newLAN(t)
	rooms := []*room{l.room("a", 80, ""), l.room("b", -60, ""), l.room("c", 15, "")}
	rooms[0].lead(rooms...)
	rooms[0].do("play", "--detach", rooms[0].probe("probe.wav", 48000, length+5*time.Second, tone))
	from := now()
	time.Sleep(length + time.Second)
	rooms[0].do("stop")
	t.Log(figures(t, recordings(rooms...), from.Add(5*time.Second), from.Add(length), tone))
}
