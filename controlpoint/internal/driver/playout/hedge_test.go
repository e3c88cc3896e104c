package playout

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/upnp"
)

func TestAnOverdueCallIsMadeAgainBesideTheFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls atomic.Int32
		began := time.Now()
		reply, err := openHedging.do(t.Context(), func() (upnp.Args, error) {
			if calls.Add(1) == 1 {
				<-t.Context().Done() // its packet was lost
			}
			return upnp.Args{"Port": "1"}, nil
		})
		if err != nil || reply["Port"] != "1" || time.Since(began) != openHedging.delay {
			t.Errorf("got %v and %v after %v", reply, err, time.Since(began))
		}
	})
}

func TestOnlyCuesAreTriedAgainAfterAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		refused := errors.New("refused")
		attempts := func(h hedging) int {
			ctx, cancel := context.WithTimeout(t.Context(), driver.CallTimeout)
			defer cancel()
			var calls atomic.Int32
			_, err := h.do(ctx, func() (upnp.Args, error) {
				calls.Add(1)
				return nil, refused
			})
			if !errors.Is(err, refused) {
				t.Errorf("got %v", err)
			}
			return int(calls.Load())
		}
		if open, cues := attempts(openHedging), attempts(cueHedging); open != 1 || cues < 10 || cues >= cueHedging.maxCalls {
			t.Errorf("Open was called %d times, and Cue %d times", open, cues)
		}
	})
}
