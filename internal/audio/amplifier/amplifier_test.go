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

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
)

// bench has commands that note when they begin, and then do as act says.
type bench struct {
	*Output
	t   *testing.T
	ran []string
	log strings.Builder
}

func newBench(t *testing.T, act func(context.Context) error) *bench {
	b, began := &bench{t: t}, time.Now()
	settings := Settings{OnStart: "on", OnStop: "off", StopAfter: time.Minute}
	b.Output = newOutput(&device.Simulated{Clock: clock.Local{}}, settings, slog.New(slog.NewTextHandler(&b.log, nil)),
		func(ctx context.Context, command string) error {
			b.ran = append(b.ran, fmt.Sprint(command, " ", time.Since(began)))
			return act(ctx)
		})
	return b
}

func (b *bench) play(length, pause time.Duration) {
	asked := time.Now()
	c, err := b.Open(audio.Format{Rate: 48000, Layout: audio.Stereo})
	if err != nil || time.Since(asked) > 0 {
		b.t.Fatalf("the card opens after %v: %v", time.Since(asked), err)
	}
	time.Sleep(length)
	c.Close()
	time.Sleep(pause)
}

func (b *bench) exitsHavingRun(want ...string) {
	b.t.Helper()
	b.Close()
	if !slices.Equal(b.ran, want) {
		b.t.Errorf("ran %q, want %q", b.ran, want)
	}
}

func works(context.Context) error { return nil }

func TestItStaysOnThroughShortPausesAndGoesOffAtExit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, works)
		b.play(time.Minute, 59*time.Second)
		b.play(2*time.Minute+time.Second, 2*time.Minute)
		b.play(time.Second, time.Second)
		b.exitsHavingRun("on 0s", "off 5m0s", "on 6m0s", "off 6m2s")
	})
}

func TestAnAmplifierThatWasNeverOnIsLeftAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, works)
		time.Sleep(time.Hour)
		b.exitsHavingRun()
	})
}

func TestHungCommandsAreEndedAndKeepTheirOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, func(ctx context.Context) error {
			<-ctx.Done()
			return ctx.Err()
		})
		b.play(time.Second, 62*time.Second)
		b.play(time.Minute, time.Second) // starts while the stop command runs
		b.exitsHavingRun("on 0s", "off 1m1s", "on 1m11s", "off 2m4s")
		if strings.Count(b.log.String(), "ended after 10s") != 2 {
			t.Errorf("each command should be reported once:\n%s", &b.log)
		}
	})
}

func TestAFailedStartIsTriedAgainAndLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failures := 2
		b := newBench(t, func(context.Context) error {
			if failures--; failures >= 0 {
				return errors.New("no relay")
			}
			return nil
		})
		for range 4 {
			b.play(time.Second, time.Second)
		}
		b.exitsHavingRun("on 0s", "on 2s", "on 4s", "off 8s")
		if strings.Count(b.log.String(), "no relay") != 1 {
			t.Errorf("the failure should be logged once:\n%s", &b.log)
		}
	})
}
