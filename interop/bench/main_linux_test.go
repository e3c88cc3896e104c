//go:build bench

package bench

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/interop/internal/testbed"
)

var (
	givenBinary = flag.String("driftless", "", "the `binary` to measure (default: built from this tree)")
	givenLength = flag.Duration("length", 0, "how long a measurement plays (default: its own)")
)

func TestMain(m *testing.M) {
	flag.Parse()
	if *givenBinary != "" {
		path, err := filepath.Abs(*givenBinary)
		if err != nil {
			panic(err)
		}
		testbed.Binary = func(testing.TB) string { return path }
	}
	testbed.Main(m)
}

// recordInMemory keeps the cards' recordings in memory, where no disk can hold up a card.
func recordInMemory(t *testing.T) { t.Setenv("TMPDIR", "/dev/shm") }

// window is the step between the instants at which recordings are analysed.
const window = 100 * time.Millisecond

// loadsDuring returns the percentage of one core that each process uses while wait runs.
func loadsDuring(wait func(), processes ...*testbed.Process) []float64 {
	before := make([]time.Duration, len(processes))
	began := testbed.Now()
	for i, p := range processes {
		before[i] = p.CPUTime()
	}
	wait()
	loads := make([]float64, len(processes))
	took := testbed.Now().Sub(began)
	for i, p := range processes {
		loads[i] = 100 * (p.CPUTime() - before[i]).Seconds() / took.Seconds()
	}
	return loads
}

// markdownTable formats rows as a table, whose heading is the first row.
func markdownTable(rows [][]string) string {
	var text strings.Builder
	for _, row := range slices.Insert(slices.Clone(rows), 1, slices.Repeat([]string{"---"}, len(rows[0]))) {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
	}
	return text.String()
}

const (
	tone = testbed.Tone
	// longTrack is the length of a track that outlasts any one wait.
	longTrack = testbed.Timeout
)
