//go:build bench

package bench

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/driftless/driftless/interop/internal/testbed"
)

// resources are what a process might leak, each with the rise that chance can explain.
var resources = []struct {
	name    string
	leeway  float64
	measure func(*watched) float64
}{
	{"resident MiB", 2, (*watched).ResidentMiB},
	{"goroutines", 2, func(w *watched) float64 { return float64(w.trace.goroutines.Load()) }},
	{"descriptors", 2, func(w *watched) float64 { return float64(w.Descriptors()) }},
}

// watched is a process whose resources are sampled.
type watched struct {
	*testbed.Process
	name    string
	trace   schedulerTrace
	samples [][]float64 // for each of the resources
}

// startWatched starts a driftless command, and has Go's runtime list its goroutines every five seconds.
func startWatched(m *testbed.Machine, name string, args ...string) *watched {
	w := &watched{Process: m.PrepareDriftless(args...), name: name, samples: make([][]float64, len(resources))}
	w.trace.rest = w.Stderr
	w.Env = append(slices.Clone(w.Env), "GODEBUG=schedtrace=5000,scheddetail=1")
	w.Stderr = &w.trace
	w.Launch()
	return w
}

func (w *watched) sample() {
	for i, h := range resources {
		w.samples[i] = append(w.samples[i], h.measure(w))
	}
}

func (w *watched) String() string {
	return fmt.Sprintf("%s: %.1f MiB, %d goroutines, %d descriptors;",
		w.name, w.ResidentMiB(), w.trace.goroutines.Load(), w.Descriptors())
}

// judgeGrowth compares the medians of the first, the middle and the last fifth of the samples, and gives them as a
// table.
func judgeGrowth(t *testing.T, daemons []*watched) string {
	rows := [][]string{{"start, middle, end"}}
	for _, h := range resources {
		rows[0] = append(rows[0], h.name)
	}
	for _, d := range daemons {
		row := []string{d.name}
		for i, h := range resources {
			n := len(d.samples[i])
			median := func(fifth int) float64 { return testbed.Percentile(d.samples[i][n*fifth/5:n*(fifth+1)/5], 0.5) }
			start := median(0)
			middle := median(2)
			end := median(4)
			if start == 0 || end > start+h.leeway {
				t.Errorf("%s went from %.3g to %.3g %s", d.name, start, end, h.name)
			}
			row = append(row, fmt.Sprintf("%.3g, %.3g, %.3g", start, middle, end))
		}
		rows = append(rows, row)
	}
	return markdownTable(rows)
}

// schedulerTrace counts the goroutines in the runtime's listings, and passes on all other lines.
type schedulerTrace struct {
	rest       io.Writer
	unfinished []byte
	counted    int64
	goroutines atomic.Int64 // in the last whole listing
}

func (s *schedulerTrace) Write(p []byte) (int, error) {
	const dead = ": status=6("
	s.unfinished = append(s.unfinished, p...)
	for {
		line, after, whole := bytes.Cut(s.unfinished, []byte("\n"))
		if !whole {
			return len(p), nil
		}
		s.unfinished = after
		switch {
		case bytes.HasPrefix(line, []byte("SCHED ")):
			s.goroutines.Store(s.counted)
			s.counted = 0
		case bytes.HasPrefix(line, []byte("  G")):
			if !bytes.Contains(line, []byte(dead)) {
				s.counted++
			}
		case !bytes.HasPrefix(line, []byte("  P")) && !bytes.HasPrefix(line, []byte("  M")):
			fmt.Fprintf(s.rest, "%s\n", line)
		}
	}
}
