//go:build bench

package bench

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

var (
	benchSystems  = flag.String("systems", "driftless,Snapcast", "which to compare: driftless, Snapcast, Snapcast-FLAC")
	benchSpeakers = flag.Int("speakers", 8, "how many speakers each system plays on")
	benchRuns     = flag.Int("runs", 3, "how many runs of each system give the medians")
	benchIdle     = flag.Duration("idle", 2*time.Minute,
		"how long each system is watched at rest, after its last run; 0 for not at all")
	benchPlot      = flag.String("plot", "", "an SVG `file` for the skew over time")
	benchNetwork   = flag.String("network", "wired", "wired, wifi, bad-wifi, or slow-wifi, on which all share 10 Mbit/s")
	benchHold      = flag.Duration("hold", 0, "how long each speaker in turn is off the air")
	benchAsymmetry = flag.Duration("asymmetry", 0, "how much longer packets take to the first speaker than from it")
	givenSettle    = flag.Duration("settle", benchSettle, "how long after the play command the figures start to count")
)

const (
	benchWarmUp = 3 * time.Second  // from start-up to the play command
	benchSettle = 5 * time.Second  // from the play command until the figures count
	benchRest   = 30 * time.Second // from the end of the music until a system counts as idle
)

// figure is the label of a row of the results.
type figure string

const (
	skewP50       figure = "skew p50, µs"
	skewP95       figure = "skew p95, µs"
	skewMax       figure = "skew max, µs"
	sinadP50      figure = "SINAD p50, dB"
	sinadP05      figure = "SINAD p5, dB"
	glitchShare   figure = "windows with a glitch, %"
	silentShare   figure = "silent windows, %"
	firstSoundMS  figure = "first sound, ms"
	sourceLoad    figure = "source, % of a core"
	speakerLoad   figure = "speaker, % of a core"
	commandLoad   figure = "play command, % of a core"
	sourcePeak    figure = "source, MiB"
	sourceTraffic figure = "source, Mbit/s out"
	speakerPeak   figure = "speaker, MiB"
	sourceIdle    figure = "idle source, % of a core"
	speakerIdle   figure = "idle speaker, % of a core"
)

var benchFigures = []figure{
	skewP50, skewP95, skewMax, sinadP50, sinadP05, glitchShare, silentShare, firstSoundMS,
	sourceLoad, speakerLoad, commandLoad, sourcePeak, speakerPeak, sourceTraffic, sourceIdle, speakerIdle,
}

// trialPlan says what a trial does.
type trialPlan struct {
	network  trialNetwork
	speakers int
	length   time.Duration
	thenIdle bool // the system is also watched at rest
}

// trial is one run of one system.
type trial struct {
	figures map[figure]float64
	skews   []float64 // in µs, for each window since the play command; infinite where a room was silent
}

// TestMeasureBesideSnapcast compares the two systems on the same simulated cards. It prints a table, and can plot
// the skew.
func TestMeasureBesideSnapcast(t *testing.T) {
	recordInMemory(t)
	length := cmp.Or(*givenLength, 30*time.Second)
	systems := strings.Split(*benchSystems, ",")
	if *benchSpeakers < 2 || *benchRuns < 1 || length <= *givenSettle {
		t.Fatalf("this needs at least two speakers, one run, and a length above %v", *givenSettle)
	}
	for _, system := range systems {
		if contenders[system] == nil {
			t.Fatalf("-systems takes driftless, Snapcast and Snapcast-FLAC, not %q", system)
		}
	}
	network, err := parseNetwork(*benchNetwork, *benchHold, *benchAsymmetry)
	if err != nil {
		t.Fatal(err)
	}
	trials := make([][]trial, len(systems))
	for run := 1; run <= *benchRuns; run++ {
		for i, system := range systems {
			t.Run(fmt.Sprint(system, "_", run), func(t *testing.T) {
				result := runTrial(t, system, trialPlan{network, *benchSpeakers, length, run == *benchRuns && *benchIdle > 0})
				trials[i] = append(trials[i], result)
				t.Log(result.figures)
			})
			if len(trials[i]) < run {
				t.Fatal(system + " could not be measured")
			}
		}
	}
	fmt.Printf("\n%d speakers, %v, medians of %d runs:\n\n%s\n",
		*benchSpeakers, length, *benchRuns, compareTrials(systems, trials))
	if *benchPlot != "" {
		var curves [][]float64
		for _, runs := range trials {
			slices.SortFunc(runs, func(a, b trial) int { return cmp.Compare(a.figures[skewP95], b.figures[skewP95]) })
			curves = append(curves, runs[len(runs)/2].skews)
		}
		title := fmt.Sprintf("From the earliest to the latest of %d speakers, on simulated cards", *benchSpeakers)
		if err := os.WriteFile(*benchPlot, plotSkews(title, systems, curves), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func runTrial(t *testing.T, system string, plan trialPlan) trial {
	hub, rooms := plan.network.build(t, plan.speakers)
	probe := sim.Probe(48000, plan.length+10*time.Second, benchTone)
	c := contenders[system](t, hub, rooms, probe)
	time.Sleep(benchWarmUp)

	asked := testbed.Now()
	command := c.play()
	time.Sleep(asked.Add(*givenSettle).Sub(testbed.Now()))
	daemons := append([]*testbed.Process{c.source}, c.speakers...)
	var holds sync.WaitGroup
	holds.Go(func() { plan.network.holdInTurn(rooms, asked.Add(plan.length)) })
	var megabits float64
	measureTraffic := func() { megabits = c.source.MegabitsOver(plan.length - *givenSettle) }
	loads := loadsDuring(measureTraffic, append([]*testbed.Process{command}, daemons...)...)
	holds.Wait()
	var peaks []float64
	for _, p := range c.speakers {
		peaks = append(peaks, p.PeakMiB())
	}
	result := trial{figures: map[figure]float64{
		commandLoad: loads[0], sourceLoad: loads[1], speakerLoad: testbed.Percentile(loads[2:], 0.5),
		sourcePeak: c.source.PeakMiB(), speakerPeak: testbed.Percentile(peaks, 0.5), sourceTraffic: megabits,
	}}
	time.Sleep(3 * window)
	command.Signal(syscall.SIGTERM)
	if plan.thenIdle {
		time.Sleep(benchRest)
		loads = loadsDuring(func() { time.Sleep(*benchIdle) }, daemons...)
		result.figures[sourceIdle] = loads[0]
		result.figures[speakerIdle] = testbed.Percentile(loads[1:], 0.5)
	}
	for _, p := range daemons {
		p.Kill()
	}
	result.analyse(rooms, probe, asked, int(plan.length/window))
	return result
}

// analyse adds the figures that come from what the cards played.
func (tr *trial) analyse(rooms []*wanderingRoom, probe []float32, asked clock.Host, windows int) {
	const near, far = 2 * time.Millisecond, time.Second
	margin := make([]float32, 2*stereo48.Frames(2*far))
	settled := int(*givenSettle / window)
	padded := slices.Concat(margin, probe)
	lates := make([][]time.Duration, windows)
	lost := 0
	var sinads []float64
	for _, r := range rooms {
		began := r.firstSound(asked)
		tr.figures[firstSoundMS] = max(tr.figures[firstSoundMS], began.Sub(asked).Seconds()*1e3)
		for i := range windows {
			at := asked.Add(time.Duration(i) * window)
			heard := r.excerpt(at, window)
			ideal := sim.Recording{asPlayed(padded, 48000, began.Add(-2*far))}
			late, ok := lateness(heard, ideal, at, near)
			if !ok {
				late, ok = lateness(heard, ideal, at, far)
			}
			if ok {
				began = began.Add(late)
				lates[i] = append(lates[i], began.Sub(asked))
			} else if i >= settled {
				lost++
			}
			if i >= settled {
				sinads = append(sinads, sinad(heard, at))
			}
		}
	}
	for _, late := range lates {
		skew := math.Inf(1)
		if len(late) == len(rooms) {
			skew = (slices.Max(late) - slices.Min(late)).Seconds() * 1e6
		}
		tr.skews = append(tr.skews, skew)
	}
	f := tr.figures
	steady := tr.skews[settled:]
	count := float64(len(sinads))
	f[skewP50] = testbed.Percentile(steady, 0.5)
	f[skewP95] = testbed.Percentile(steady, 0.95)
	f[skewMax] = testbed.Percentile(steady, 1)
	f[sinadP50] = testbed.Percentile(sinads, 0.5)
	f[sinadP05] = testbed.Percentile(sinads, 0.05)
	f[silentShare] = 100 * float64(lost) / count
	f[glitchShare] = 100 * float64(countGlitches(sinads)) / count
}

// compareTrials returns a table of each system's medians, with their ranges.
func compareTrials(systems []string, trials [][]trial) string {
	rows := [][]string{append([]string{"figure"}, systems...)}
	for _, f := range benchFigures {
		row := []string{string(f)}
		for _, runs := range trials {
			var values []float64
			for _, run := range runs {
				if value, taken := run.figures[f]; taken {
					values = append(values, value)
				}
			}
			if len(values) == 0 {
				continue
			}
			cell := rounded(testbed.Percentile(values, 0.5))
			least := rounded(slices.Min(values))
			most := rounded(slices.Max(values))
			if least != most {
				cell += fmt.Sprintf(" (%s to %s)", least, most)
			}
			row = append(row, cell)
		}
		if len(row) > 1 {
			rows = append(rows, row)
		}
	}
	return markdownTable(rows)
}

// rounded formats a value to three significant digits, with no exponent.
func rounded(value float64) string {
	short, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", value), 64) // %g always parses
	return strconv.FormatFloat(short, 'f', -1, 64)
}

// countGlitches returns how many of the windows' SINADs are below glitchDB.
func countGlitches(sinads []float64) int {
	count := 0
	for _, db := range sinads {
		if db < glitchDB {
			count++
		}
	}
	return count
}
