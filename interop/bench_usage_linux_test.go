//go:build e2e

package interop

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

var (
	givenBinary = flag.String("driftless", "", "the `binary` to measure (default: built from this tree)")
	givenLength = flag.Duration("length", 0, "how long a measurement plays (default: its own)")
)

// benchmarking is measuring with the given binary, and with recordings in memory, where no disk can hold up a card.
func benchmarking(t *testing.T) {
	t.Helper()
	measuring(t)
	t.Setenv("TMPDIR", "/dev/shm")
	if *givenBinary != "" {
		fromTree := binary
		binary = func() (string, error) { return filepath.Abs(*givenBinary) }
		t.Cleanup(func() { binary = fromTree })
	}
}

// daemon prepares a driftless command, for a caller that has more to arrange before its launch.
func (m *machine) daemon(args ...string) *process {
	m.t.Helper()
	path, err := binary()
	m.check(err)
	return m.prepare(append([]string{path}, args...)...)
}

// awaitSpeakers waits until the source on this machine has so many online.
func (m *machine) awaitSpeakers(count int) {
	m.t.Helper()
	eventually(m.t, fmt.Sprintf("the source to find %d speakers", count), func() bool {
		time.Sleep(2 * window)
		return m.online() == count
	})
}

func (m *machine) online() (count int) {
	for _, s := range m.status().Speakers {
		if s.Online {
			count++
		}
	}
	return count
}

func (p *process) mustBeRunning(err error) {
	p.t.Helper()
	select {
	case <-p.exited:
		p.t.Fatalf("%v has exited: %v", p.Args[6:], p.ProcessState)
	default:
	}
	if err != nil {
		p.t.Fatal(err)
	}
}

// processorTime is what all the threads of the process have used so far, to the nanosecond.
func (p *process) processorTime() time.Duration {
	p.t.Helper()
	const scheduled = 2 // with the id, this names the clock that clock_getcpuclockid(3) gives
	var used unix.Timespec
	p.mustBeRunning(unix.ClockGettime(int32(^p.Process.Pid<<3|scheduled), &used))
	return time.Duration(used.Nano())
}

// loadsDuring gives the percent of one core that each process uses while wait runs.
func loadsDuring(wait func(), processes ...*process) []float64 {
	before, began := make([]time.Duration, len(processes)), now()
	for i, p := range processes {
		before[i] = p.processorTime()
	}
	wait()
	loads, took := make([]float64, len(processes)), now().Sub(began)
	for i, p := range processes {
		loads[i] = 100 * (p.processorTime() - before[i]).Seconds() / took.Seconds()
	}
	return loads
}

// numbersAfter reads so many after a label, in one of the files that /proc has on the process.
func (p *process) numbersAfter(file, label string, count int) []float64 {
	p.t.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.Process.Pid, file))
	p.mustBeRunning(err)
	_, rest, _ := strings.Cut(string(text), label)
	numbers, reader := make([]float64, count), strings.NewReader(rest)
	for i := range numbers {
		_, err = fmt.Fscan(reader, &numbers[i])
		p.mustBeRunning(err)
	}
	return numbers
}

// megabitsOver waits, and gives what the machine of a process sent in each second meanwhile.
func (p *process) megabitsOver(d time.Duration) float64 {
	sent := func() float64 { return p.numbersAfter("net/dev", "eth0:", 9)[8] }
	before, from := sent(), now()
	time.Sleep(d)
	return (sent() - before) * 8 / 1e6 / now().Sub(from).Seconds()
}

func (p *process) residentMiB() float64 { return p.numbersAfter("status", "VmRSS:", 1)[0] / 1024 }
func (p *process) peakMiB() float64     { return p.numbersAfter("status", "VmHWM:", 1)[0] / 1024 }

func (p *process) descriptors() int {
	p.t.Helper()
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.Process.Pid))
	p.mustBeRunning(err)
	return len(open)
}

// ranked is the value that a share of the values lie below: 0.5 gives the median and 1 the greatest.
func ranked[T cmp.Ordered](values []T, share float64) T {
	return slices.Sorted(slices.Values(values))[int(math.Round(share*float64(len(values)-1)))]
}

// markdownTable takes the first row as its head.
func markdownTable(rows [][]string) string {
	var text strings.Builder
	for _, row := range slices.Insert(slices.Clone(rows), 1, slices.Repeat([]string{"---"}, len(rows[0]))) {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
	}
	return text.String()
}
