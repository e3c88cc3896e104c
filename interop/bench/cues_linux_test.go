//go:build bench

package bench

import (
	"testing"

	"github.com/driftless/driftless/interop/internal/testbed"
)

// TestMeasureCues reports how far cues are from their samples.
func TestMeasureCues(t *testing.T) {
	recordInMemory(t)
	for _, c := range []struct {
		transport string
		loss      int
	}{{"rtp", 0}, {"multicast", 5}} {
		lates := testbed.CueTimingErrors(t, c.transport, 200, c.loss)
		t.Logf("%s, losing %d %% of TCP: p50 %v, p95 %v, max %v", c.transport, c.loss, testbed.Percentile(lates, 0.5),
			testbed.Percentile(lates, 0.95), testbed.Percentile(lates, 1))
	}
}
