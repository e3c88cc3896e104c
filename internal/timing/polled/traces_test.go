package polled

import (
	"errors"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/scpd"
)

const (
	rate  = 48000
	epoch = clock.Ref(1.8e18)
	ms    = time.Millisecond
)

// replay feeds a trace to a tracker, and gives the estimated time of position zero after each reading.
func replay(t *testing.T, name string) (tracker *Tracker, zeros []time.Duration) {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	tracker = NewTracker(rate, epoch, Calibration{})
	for _, row := range strings.Split(strings.TrimSpace(string(data)), "\n")[1:] {
		fields := strings.Fields(row)
		sent, sentErr := strconv.Atoi(fields[0])
		received, receivedErr := strconv.Atoi(fields[1])
		if err := errors.Join(sentErr, receivedErr); err != nil {
			t.Fatal(err)
		}
		if position, ok := scpd.ParseTime(fields[3]); ok && fields[2] == "PLAYING" {
			tracker.Observe(Reading{epoch.Add(time.Duration(sent) * ms), epoch.Add(time.Duration(received) * ms), position})
		}
		zeros = append(zeros, tracker.Estimate().Line.TimeOf(0).Sub(epoch))
	}
	return tracker, zeros
}

func TestAPositionInWholeSecondsIsBracketed(t *testing.T) {
	_, zeros := replay(t, "05-polls-whole-seconds.tsv")
	if zeros[len(zeros)-1] < 2360*ms || zeros[len(zeros)-1] > 2380*ms {
		t.Errorf("position zero is put at %v", zeros[len(zeros)-1])
	}
}

func TestTheUncertaintyAllowsForACachedPosition(t *testing.T) {
	tracker, zeros := replay(t, "06-polls-cached.tsv")
	zero := zeros[len(zeros)-1]
	uncertainty := tracker.Estimate().UncertaintyAt(0)
	if (zero-time.Second).Abs() > uncertainty || uncertainty > 600*ms {
		t.Errorf("position zero is put at %v, give or take %v", zero, uncertainty)
	}
}

func TestAPositionStuckAtZeroMeasuresNothing(t *testing.T) {
	tracker, zeros := replay(t, "07-polls-stuck-zero.tsv")
	if tracker.Estimate().Measured || tracker.Moving() || tracker.WrongSpeed() || zeros[len(zeros)-1] != zeros[0] {
		t.Errorf("the estimate is %+v", tracker.Estimate())
	}
}

func TestAnEarlierTracksPositionAndACounterResetDoNotMoveTheEstimate(t *testing.T) {
	_, zeros := replay(t, "08-polls-stale-then-reset.tsv")
	for i, zero := range zeros {
		measured := i >= 3
		if (!measured && zero != zeros[0]) || (measured && (zero < time.Second || zero > 2020*ms)) {
			t.Errorf("after reading %d, position zero is put at %v", i, zero)
		}
	}
}
