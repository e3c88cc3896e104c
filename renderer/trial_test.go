package renderer

import (
	"sync"
	"testing"
	"time"
)

// retrying lets one repeated trial run at a time, so that repeats do not keep the machine busy.
var retrying sync.Mutex

// listen runs a trial that judges samples. A machine that stalls leaves a true gap in them, so a
// trial that failed during a stall is repeated.
func listen(t *testing.T, trial func(*bench) error) {
	t.Helper()
	passes := func() (passed, stalled bool) {
		b, longestStall := newBench(t, testHost(t)), watchForStalls(t)
		defer b.close()
		err := trial(b)
		stall := longestStall()
		if err != nil {
			t.Logf("%v (the longest stall was %v)", err, stall)
		}
		return err == nil, stall > lowWater/4
	}
	passed, stalled := passes()
	if !passed && stalled {
		retrying.Lock()
		defer retrying.Unlock()
	}
	for deadline := time.Now().Add(40 * time.Second); !passed && stalled && time.Now().Before(deadline); {
		passed, stalled = passes()
	}
	if !passed {
		t.Fail()
	}
}

// watchForStalls measures how late this process wakes, until the result is asked for.
func watchForStalls(t *testing.T) (longest func() time.Duration) {
	const nap = 5 * time.Millisecond
	result := make(chan time.Duration)
	go func() {
		var worst time.Duration
		for {
			began := time.Now()
			time.Sleep(nap)
			worst = max(worst, time.Since(began)-nap)
			select {
			case result <- worst:
				return
			case <-t.Context().Done():
				return
			default:
			}
		}
	}()
	return func() time.Duration { return <-result }
}
