//go:build bench

package bench

import (
	"testing"
	"time"

	"github.com/driftless/driftless/interop/internal/testbed"
)

// TestMeasureSixSpeakers reports the skew of six speakers that play 5.1.
func TestMeasureSixSpeakers(t *testing.T) {
	const length = 30 * time.Second
	hub, rooms := testbed.NewLAN(t).SurroundRooms()
	hub.RunDriftless("play", "--detach", hub.WriteSurroundProbe(length+5*time.Second, 0))
	from := testbed.Now()
	time.Sleep(length + time.Second)
	hub.RunDriftless("stop")
	t.Log(describeSkew(t, testbed.Recordings(rooms...), from.Add(5*time.Second), from.Add(length)))
}
