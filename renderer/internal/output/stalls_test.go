package output

import (
	"testing"
	"time"
)

// playDeep starts a revisable feed, and returns a function that plays it for some whole seconds with its buffer full.
func (f *fixture) playDeep() (lease *Lease, play func(time.Duration)) {
	lease = f.acquire(1, true)
	lease.MakeRevisable(3 * time.Second)
	return lease, func(length time.Duration) {
		for range length / time.Second {
			lease.Push(lease.State().Next, constant(0.5, 3*time.Second))
			time.Sleep(time.Second)
		}
	}
}

// mostInCard is the longest, over half a second, that a frame which is written next would wait to be heard.
func (f *fixture) mostInCard(lease *Lease) (most time.Duration) {
	for range 500 {
		time.Sleep(time.Millisecond)
		state := lease.State()
		most = max(most, state.Line.TimeOf(state.Next).Sub(f.clock.Now()))
	}
	return most
}

func (f *fixture) stall(length time.Duration) {
	f.writeGate.Lock()
	time.Sleep(length)
	f.writeGate.Unlock()
}

func TestACardHoldsLittleOfADeepBufferUnlessItsHostStalls(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		lease, play := f.playDeep()
		expect := func(when string, want time.Duration) {
			t.Helper()
			if got := f.mostInCard(lease); (got - want).Abs() > normalBlock/2 {
				t.Errorf("%s the card holds up to %v, want %v", when, got, want)
			}
		}
		play(3 * time.Second)
		expect("on a steady host", 80*time.Millisecond)

		epoch := lease.State().Epoch
		f.stall(60 * time.Millisecond)
		play(time.Second)
		expect("after a stall", 160*time.Millisecond)
		if lease.State().Epoch != epoch {
			t.Error("a stall of 60 ms caused an underrun")
		}
		play(laterTrial)
		expect("a minute later", 80*time.Millisecond)

		f.stall(300 * time.Millisecond)
		play(laterTrial + 5*time.Second)
		expect("a minute after an underrun", 160*time.Millisecond)
	})
}
