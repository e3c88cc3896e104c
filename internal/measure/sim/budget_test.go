package sim

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/netsim"
)

func TestShortPlaysMeetTheErrorBudget(t *testing.T) { checkErrorBudget(t, 20*time.Second, 1) }

// checkErrorBudget plays to three speakers with only some causes of error turned on, and holds the
// 95th percentile of the skew to allowedSkew.
func checkErrorBudget(t *testing.T, length time.Duration, seeds uint64) {
	for _, row := range []struct {
		name string
		with cause
	}{
		{"nothing", 0},
		{"the pointer's noise", pointerNoise},
		{"the cards' wander", cardWander},
		{"the system clocks' wander", systemWander},
		{"jitter", jitter},
		{"jitter and the system clocks' wander", jitter | systemWander},
		{"all", allCauses},
	} {
		for _, link := range []struct {
			name    string
			network netsim.Conditions
			bestOf  float64 // see allowedSkew
		}{{"wired", netsim.Wired, 8}, {"on Wi-Fi", netsim.WiFi, 40}} {
			s := scenario{network: link.network, length: length, rooms: 3, idle: 3, without: allCauses &^ row.with}
			var all []float64
			for seed := range seeds {
				_, skews, _ := s.run(*firstSeed + seed)
				all = append(all, skews...)
			}
			slices.Sort(all)
			p95 := all[len(all)*95/100]
			allowed := allowedSkew(row.with, link.network, link.bestOf)
			report := t.Logf
			if !(p95 <= allowed) {
				report = t.Errorf
			}
			report("%s, %s: p95 %.2f µs, of %.2f µs allowed", row.name, link.name, p95, allowed)
		}
	}
}

// allowedSkew returns the bound, in µs, on the 95th percentile of three speakers' skew. The causes
// are independent, so their bounds add as squares. The clock filter must do as well as if it took
// the quickest of bestOf packets each way. It needs more packets where there is more jitter.
func allowedSkew(with cause, n netsim.Conditions, bestOf float64) float64 {
	// The range of three normal errors is within 3.31 standard deviations 95 % of the time.
	const rangeOfThree = 3.31
	// One step of a 24-bit sample is 0.06 µs of the sawtooth. Allow about three.
	allowed := 0.2
	for c, bound := range map[cause]float64{
		// A line through many readings must be no worse than a single reading.
		pointerNoise: rangeOfThree * pointerSigma * 1e6,
		// A wander of 1 ppm must cost no more than if it went untracked for the second between reports.
		cardWander:   1,
		systemWander: 1,
		// The least of bestOf exponential delays has a standard deviation of their mean over bestOf.
		// The clock's offset is half the difference of two such minima.
		jitter: rangeOfThree * n.Jitter.Seconds() * 1e6 / bestOf / math.Sqrt2,
	} {
		if with&c != 0 {
			allowed = math.Hypot(allowed, bound)
		}
	}
	return allowed
}
