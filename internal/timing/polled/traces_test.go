package polled

import (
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
		sent, _ := strconv.Atoi(fields[0])
		received, _ := strconv.Atoi(fields[1])
		if position, ok := scpd.ParseTime(fields[3]); ok && fields[2] == "PLAYING" {
			tracker.Observe(Reading{epoch.Add(time.Duration(sent) * ms), epoch.Add(time.Duration(received) * ms), position})
		}
		zeros = append(zeros, tracker.Estimate().Line.TimeOf(0).Sub(epoch))
	}
	return tracker, zeros
}

func TestR01WholeSecondsAreBracketed(t *testing.T) {
	if _, zeros := replay(t, "05-polls-whole-seconds.tsv"); zeros[len(zeros)-1] < 2360*ms || zeros[len(zeros)-1] > 2380*ms {
		t.Errorf("position zero is put at %v", zeros[len(zeros)-1])
	}
}

func TestR02TheDoubtAllowsForACache(t *testing.T) {
	tracker, zeros := replay(t, "06-polls-cached.tsv")
	if zero, doubt := zeros[len(zeros)-1], tracker.Estimate().UncertaintyAt(0); (zero-time.Second).Abs() > doubt || doubt > 600*ms {
		t.Errorf("position zero is put at %v, give or take %v", zero, doubt)
	}
}

func TestR03AStuckPositionMeasuresNothing(t *testing.T) {
	tracker, zeros := replay(t, "07-polls-stuck-zero.tsv")
	if tracker.Estimate().Measured || tracker.Moving() || tracker.WrongSpeed() || zeros[len(zeros)-1] != zeros[0] {
		t.Errorf("the estimate is %+v", tracker.Estimate())
	}
}

func TestR04AndR05JumpsCorrectNothing(t *testing.T) {
	_, zeros := replay(t, "08-polls-stale-then-reset.tsv")
	for i, zero := range zeros {
		if measured := i >= 3; (!measured && zero != zeros[0]) || (measured && (zero < time.Second || zero > 2020*ms)) {
			t.Errorf("after reading %d, position zero is put at %v", i, zero)
		}
	}
}
