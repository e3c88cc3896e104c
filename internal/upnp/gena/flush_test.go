package gena

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/upnp/internal/check"
)

const testInterval = 200 * time.Millisecond

// mockApp is a subscriber that keeps the latest value of the variable State.
type mockApp struct {
	mu     sync.Mutex
	handle func(context.Context) error // runs before an event is accepted; may be nil
	state  string
}

func (a *mockApp) notify(ctx context.Context, _ *url.URL, _ uint32, document []byte) (int, error) {
	a.mu.Lock()
	handle := a.handle
	a.mu.Unlock()
	if handle != nil {
		if err := handle(ctx); err != nil {
			return 0, err
		}
	}
	variables, err := parsePropertySet(document)
	a.mu.Lock()
	defer a.mu.Unlock()
	if state, present := variables["State"]; present {
		a.state = state
	}
	return http.StatusOK, err
}

func (*mockApp) closeConn() {}

func (a *mockApp) lastState() string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.state
}

// subscribeApp returns an app that has just had its first event, and passes later ones through handle.
func subscribeApp(t *testing.T, state *State, handle func(context.Context) error) *mockApp {
	app := &mockApp{}
	sub := newIdleSubscriber(t, 1)
	sub.renew(maxLease)
	sub.state = state
	sub.events = &eventCache{}
	sub.notifier = app
	sub.callbacks = []*url.URL{{}}
	go sub.run()
	time.Sleep(firstEventDelay)
	synctest.Wait()
	app.mu.Lock()
	defer app.mu.Unlock()
	app.handle = handle
	return app
}

func takes(d time.Duration) func(context.Context) error {
	return func(ctx context.Context) error {
		select {
		case <-time.After(d):
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func newModeratedState() *State {
	state := NewState()
	state.Moderate(testInterval, nil)
	state.Set(Variables{"State": "first"})
	return state
}

// timeFlush sets the variable State, and returns how long it takes to flush.
func timeFlush(state *State, value string) time.Duration {
	began := time.Now()
	state.Set(Variables{"State": value})
	state.Flush("State")
	return time.Since(began)
}

func TestAFlushDeliversWithinTheInterval(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const latency = 10 * time.Millisecond
		state := newModeratedState()
		app := subscribeApp(t, state, takes(latency))
		check.Equal(t, "the wait", timeFlush(state, "a"), latency)
		check.Equal(t, "the state", app.lastState(), "a")
		check.Equal(t, "the wait with no change", timeFlush(state, "a"), 0)

		state.Set(Variables{"State": "b"})
		time.Sleep(testInterval - 2*latency)
		check.Equal(t, "the state, while moderation goes on", app.lastState(), "a")
		time.Sleep(latency + latency/2)
		check.Equal(t, "the wait for an event on the way", timeFlush(state, "b"), latency/2)

		time.Sleep(time.Second)
		state.Set(Variables{"Other": "1"})
		synctest.Wait()
		check.Equal(t, "the wait behind another event", timeFlush(state, "c"), 2*latency)
		check.Equal(t, "the last state", app.lastState(), "c")
	})
}

func TestADeadOrSlowSubscriberDelaysOneFlush(t *testing.T) {
	for name, latency := range map[string]time.Duration{"dead": time.Hour, "slow": 2 * flushTimeout} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				state := newModeratedState()
				subscribeApp(t, state, takes(latency))
				subscribeApp(t, state, takes(latency))
				healthy := subscribeApp(t, state, nil)
				var waits []time.Duration
				for i := range 4 {
					waits = append(waits, timeFlush(state, strconv.Itoa(i)))
					check.Equal(t, "another app's state", healthy.lastState(), strconv.Itoa(i))
					time.Sleep(3 * time.Second)
				}
				check.Equal(t, "the waits", fmt.Sprint(waits), "[300ms 0s 0s 0s]")
			})
		})
	}
}

func TestAnAppWithOneThreadIsWaitedForOnceInAWhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		state := newModeratedState()
		thread := make(chan struct{}, 1) // full while the app's one thread is busy
		app := subscribeApp(t, state, func(context.Context) error {
			thread <- struct{}{}
			<-thread
			return nil
		})
		var waits []time.Duration
		for i, idle := range []time.Duration{0, 0, time.Second, slowPeriod} {
			time.Sleep(idle)
			thread <- struct{}{}
			waits = append(waits, timeFlush(state, strconv.Itoa(i)))
			<-thread
			synctest.Wait()
			check.Equal(t, "the state just after the answer", app.lastState(), strconv.Itoa(i))
		}
		check.Equal(t, "the waits", fmt.Sprint(waits), "[300ms 0s 0s 300ms]")
	})
}
