//go:build bench

package bench

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

var scaleCounts = flag.String("counts", "2,20,200", "the numbers of speakers that one core is to feed")

// TestMeasureScale reports what a source on one core spends on more and more speakers. It fails unless each gets
// all its audio in time.
func TestMeasureScale(t *testing.T) {
	recordInMemory(t)
	e2e.Need(t, "taskset")
	length := cmp.Or(*givenLength, 30*time.Second)
	if length <= benchSettle {
		t.Fatal("this needs a length above", benchSettle)
	}
	rows := [][]string{
		{"speakers", "% of a core", "% for each", "MiB", "Mbit/s out", "least time to spare, ms", "got all in time"},
	}
	for text := range strings.SplitSeq(*scaleCounts, ",") {
		const most = 240 // on the one subnet
		count, err := strconv.Atoi(text)
		if err != nil || count < 1 || count > most {
			t.Fatalf("-counts takes numbers from 1 to %d, not %q", most, text)
		}
		t.Run(text, func(t *testing.T) { rows = append(rows, feedMany(t, count, length)) })
	}
	fmt.Printf("\n%s\n", markdownTable(rows))
}

// splitCores returns taskset's names for the last core that this process may use, and for the others.
func splitCores(t *testing.T) (one, others string) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil || allowed.Count() < 2 {
		t.Fatal("this test needs two cores")
	}
	var cores []string
	for core := 0; len(cores) < allowed.Count(); core++ {
		if allowed.IsSet(core) {
			cores = append(cores, strconv.Itoa(core))
		}
	}
	return cores[len(cores)-1], strings.Join(cores[:len(cores)-1], ",")
}

func feedMany(t *testing.T, count int, length time.Duration) (row []string) {
	one, others := splitCores(t)
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	speakers := make([]*testbed.Process, count)
	self := testbed.TestBinary(t)
	path := testbed.Binary(t)
	for i := range speakers {
		m := l.Machine(fmt.Sprint("tally", i))
		m.Env = append(m.Env, fmt.Sprint(tallyVariable, "=", i))
		speakers[i] = m.Start("taskset", "--cpu-list", others, self)
	}
	file := hub.WriteProbe("probe.wav", 48000, length, tone)
	source := hub.Start("taskset", "--cpu-list", one, path, "source")
	hub.AwaitSpeakers(count)
	time.Sleep(benchWarmUp)

	play := hub.Start("taskset", "--cpu-list", others, path, "play", file)
	time.Sleep(benchSettle)
	var megabits float64
	load := loadsDuring(func() { megabits = source.MegabitsOver(length - benchSettle) }, source)[0]
	play.Succeeds()

	served, spare := 0, time.Hour
	for _, p := range speakers {
		p.Signal(syscall.SIGTERM)
	}
	for i, p := range speakers {
		var got tally
		hub.Check(json.Unmarshal([]byte(p.Succeeds()), &got))
		const slowestCard = 1 - 100e-6
		whole := stereo48.Duration(got.Frames).Seconds() >= slowestCard*length.Seconds()
		spare = min(spare, got.LeastSpare)
		if whole && got.Feeds == 1 && got.Gaps == 0 && got.Late == 0 {
			served++
		} else if i-served < 5 {
			t.Errorf("speaker %d got %v of %v: %+v", i, stereo48.Duration(got.Frames), length, got)
		}
	}
	return []string{
		fmt.Sprint(count), rounded(load), rounded(load / float64(count)), rounded(source.PeakMiB()),
		rounded(megabits), fmt.Sprint(spare.Milliseconds()), fmt.Sprint(served),
	}
}
