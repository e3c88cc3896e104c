package output

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
)

// callAlive calls Alive in the background. Its result reports whether that call has returned yet.
func (f *fixture) callAlive() (returned func() bool) {
	done := make(chan struct{})
	go func() {
		f.Alive()
		close(done)
	}()
	return func() bool {
		synctest.Wait()
		select {
		case <-done:
			return true
		default:
			return false
		}
	}
}

func TestAnIdlePlayingOrMissingOutputIsAlive(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		expectAlive := func(when string) {
			t.Helper()
			time.Sleep(2 * hungAfter)
			if returned := f.callAlive(); !returned() {
				t.Errorf("Alive blocks %s", when)
			}
		}
		expectAlive("before the first feed")
		lease := f.acquire(1, false)
		expectAlive("while playing")
		lease.Release()
		expectAlive("after the card has been closed")
		f.missing.Store(true)
		if _, err := f.tryAcquire(1, false); !errors.Is(err, device.ErrMissing) {
			t.Errorf("a missing card gives %v", err)
		}
		expectAlive("with the card missing")
	})
}

func TestAliveBlocksWhileAWriteHangs(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		f.acquire(1, false)
		f.writeGate.Lock()
		time.Sleep(hungAfter / 2)
		if returned := f.callAlive(); !returned() {
			t.Error("Alive blocks for a short stall")
		}
		time.Sleep(hungAfter)
		returned := f.callAlive()
		time.Sleep(time.Minute)
		if returned() {
			t.Error("Alive returned while the write hung")
		}
		f.expectLogged("the output hangs")
		f.writeGate.Unlock()
		time.Sleep(time.Second)
		if !returned() {
			t.Error("Alive still blocks after the card has recovered")
		}
	})
}

func TestAliveBlocksWhileTheArbiterIsStuck(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		f.openGate.Lock()
		go func() {
			if _, err := f.tryAcquire(1, false); err != nil {
				t.Error(err)
			}
		}()
		synctest.Wait()
		returned := f.callAlive()
		time.Sleep(time.Minute)
		if returned() {
			t.Error("Alive returned while the opening of the card hung")
		}
		f.openGate.Unlock()
		time.Sleep(time.Second)
		if !returned() {
			t.Error("Alive still blocks after the card has opened")
		}
	})
}
