package amplifier

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// fixture is a switch whose commands record when they begin, and then call a function of the test.
type fixture struct {
	*Switch
	t   *testing.T
	ran []string
	log strings.Builder
}

func newFixture(t *testing.T, act func(context.Context) error) *fixture {
	f := &fixture{t: t}
	began := time.Now()
	settings := Settings{OnStart: "on", OnStop: "off", StopAfter: time.Minute}
	shell := func(ctx context.Context, command string) error {
		f.ran = append(f.ran, fmt.Sprint(command, " ", time.Since(began)))
		return act(ctx)
	}
	log := slog.New(slog.NewTextHandler(&f.log, nil))
	f.Switch = newSwitch(settings, log, shell)
	return f
}

// play plays for length, and then waits for pause. Starting must not wait for a command.
func (f *fixture) play(length, pause time.Duration) {
	asked := time.Now()
	f.SetPlaying(true)
	if time.Since(asked) > 0 {
		f.t.Fatalf("the sound starts after %v", time.Since(asked))
	}
	time.Sleep(length)
	f.SetPlaying(false)
	time.Sleep(pause)
}

func (f *fixture) closeAndExpect(want ...string) {
	f.t.Helper()
	f.Close()
	if !slices.Equal(f.ran, want) {
		f.t.Errorf("ran %q, want %q", f.ran, want)
	}
}

func succeed(context.Context) error { return nil }

func TestTheAmplifierStaysOnThroughShortPausesAndGoesOffAtExit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, succeed)
		f.play(time.Minute, 59*time.Second)
		f.play(2*time.Minute+time.Second, 2*time.Minute)
		f.play(time.Second, time.Second)
		f.closeAndExpect("on 0s", "off 5m0s", "on 6m0s", "off 6m2s")
	})
}

func TestAnAmplifierThatWasNeverOnIsLeftAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, succeed)
		time.Sleep(time.Hour)
		f.closeAndExpect()
	})
}

func TestHungCommandsAreEndedAndKeepTheirOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, func(ctx context.Context) error {
			<-ctx.Done()
			return ctx.Err()
		})
		f.play(time.Second, 62*time.Second)
		f.play(time.Minute, time.Second) // starts while the stop command runs
		f.closeAndExpect("on 0s", "off 1m1s", "on 1m11s", "off 2m4s")
		if strings.Count(f.log.String(), "ended after 10s") != 2 {
			t.Errorf("each command should be reported once:\n%s", &f.log)
		}
	})
}

func TestAFailedStartIsTriedAgainAndLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failures := 2
		f := newFixture(t, func(context.Context) error {
			if failures > 0 {
				failures--
				return errors.New("no relay")
			}
			return nil
		})
		for range 4 {
			f.play(time.Second, time.Second)
		}
		f.closeAndExpect("on 0s", "on 2s", "on 4s", "off 8s")
		if strings.Count(f.log.String(), "no relay") != 1 {
			t.Errorf("the failure should be logged once:\n%s", &f.log)
		}
	})
}
