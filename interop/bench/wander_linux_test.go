//go:build bench

package bench

import (
	"fmt"
	"math"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	// wanderPPM is the peak of the slow sine on the rate of a measured card.
	wanderPPM = 1.0
	// wanderOmega is that sine's angular frequency in radians a second, as in interop/testdata/card.c.
	wanderOmega = 2 * math.Pi / 120
)

// wanderingRoom is a room whose card's rate follows a slow sine, as a crystal's does with temperature.
type wanderingRoom struct {
	*testbed.Room
	phase float64 // of the sine
}

// newWanderingRoom adds the room with a number, without starting a speaker.
func newWanderingRoom(l *testbed.LAN, number int) *wanderingRoom {
	l.T.Helper()
	ppms := []float64{80, -60, 15, -95, 40, -25, 100, -5}
	phase := float64(number) // cards that wandered in phase would hide the lag of tracking them
	options := fmt.Sprint("wander ", wanderPPM, " phase ", phase)
	return &wanderingRoom{l.EmptyRoom(fmt.Sprint("room", number+1), ppms[number%len(ppms)], options), phase}
}

// wanderingLine returns the linear map from a run's frames to true time. It is accurate to 10 ns for half a second
// around at.
func (r *wanderingRoom) wanderingLine(e testbed.CardRun, at clock.Host) drift.Line[clock.Host] {
	t := float64(at) / 1e9
	rate := float64(e.Rate)
	wander := wanderPPM * (math.Cos(wanderOmega*e.Started+r.phase) - math.Cos(wanderOmega*t+r.phase)) / wanderOmega
	gained := r.PPM*(t-e.Started) + wander // in µs
	frame, part := math.Modf((t - e.Started + gained/1e6) * rate)
	rate *= 1 + (r.PPM+wanderPPM*math.Sin(wanderOmega*t+r.phase))/1e6
	return drift.Line[clock.Host]{Frame: clock.Frame(frame), At: at.Add(-clock.Seconds(part / rate)), Rate: rate}
}

// excerpt reads what the card played within radius of a true time.
func (r *wanderingRoom) excerpt(at clock.Host, radius time.Duration) (recording sim.Recording) {
	for _, e := range r.Runs() {
		line := r.wanderingLine(e, at)
		first := max(0, line.FrameAt(at.Add(-radius)))
		end := line.FrameAt(at.Add(radius))
		if !e.Running() {
			end = min(end, clock.Frame(e.Frames))
		}
		if first < end {
			recording = append(recording, r.ReadRun(e, line, first, end))
		}
	}
	return recording
}

// firstSound waits for the first sample above -40 dB since a true time, and gives its time.
func (r *wanderingRoom) firstSound(since clock.Host) (first clock.Host) {
	r.T.Helper()
	testbed.Eventually(r.T, r.Name+" to sound", func() (found bool) {
		for !found && since.Add(window) < testbed.Now() {
			first, _, found = r.excerpt(since.Add(window/2), window/2).Sounds(0.01)
			since = since.Add(window)
		}
		return found
	})
	return first
}
