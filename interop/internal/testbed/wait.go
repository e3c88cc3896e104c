//go:build linux && (e2e || bench)

package testbed

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Timeout bounds every wait. It is far longer than anything should take, so that a slow machine passes.
const Timeout = 30 * time.Second

const pollInterval = 20 * time.Millisecond

// Eventually polls until a condition holds, and fails the test after Timeout. what names the awaited event.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(Timeout)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting for " + what)
		}
		time.Sleep(pollInterval)
	}
}

// Now returns the true time: that of the clock from which all the simulated cards drift.
func Now() clock.Host { return clock.Local{}.Now() }

// recordingDelay covers the 43 ms window that package sim analyses, and its search of 15 ms to either side.
const recordingDelay = 80 * time.Millisecond

// JustNow returns the latest true time at which a whole window of any recording can be analysed.
func JustNow() clock.Host { return Now().Add(-recordingDelay) }

// AwaitRecorded waits until the window at a true time can be analysed.
func AwaitRecorded(at clock.Host) {
	for JustNow() <= at {
		time.Sleep(at.Sub(JustNow()))
	}
}

// Percentile returns the value below which a fraction of the values lie: 0.5 gives the median and 1 the greatest.
func Percentile[T cmp.Ordered](values []T, fraction float64) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[int(math.Round(fraction*float64(len(values)-1)))]
}
