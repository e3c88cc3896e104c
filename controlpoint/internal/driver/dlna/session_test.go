package dlna_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/upnp"
)

func wholeSeconds(d time.Duration) string {
	return fmt.Sprintf("00:%02d:%02d", d/time.Minute, d%time.Minute/time.Second)
}

func TestR06EveryFormOfPositionIsFollowed(t *testing.T) {
	for name, position := range map[string]func(time.Duration) string{
		"decimal": newFake().position, "whole seconds": wholeSeconds,
		"fraction": func(d time.Duration) string {
			return fmt.Sprintf("%s.%d/75", wholeSeconds(d), d%time.Second*75/time.Second)
		},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.position, b.speed = position, 1+80e-6
				b.start()
				b.playsOn(15 * time.Second)
				b.inSync()
			})
		})
	}
}

func TestR06R07WithoutAPositionItPlaysOpenLoop(t *testing.T) {
	says := func(text string) answer {
		return func(call) (upnp.Args, error) { return upnp.Args{"RelTime": text, "RelCount": "2147483647"}, nil }
	}
	for name, c := range map[string]struct {
		answer
		mostPolls int
	}{
		"not implemented": {says("NOT_IMPLEMENTED"), 120}, "stuck": {says("00:00:00"), 120},
		"fault": {always(upnp.Errorf(501, "")), 10}, "no answer": {hang, 10},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.answers["GetPositionInfo"] = c.answer
				b.start()
				b.playsOn(61 * time.Second)
				b.wasSent("Stop URI Play")
				if report, playing := b.renderer.Report(); !playing || report.Measured {
					b.Errorf("the report is %+v", report)
				}
				if polls := b.count("GetPositionInfo"); polls > c.mostPolls || b.logged.Load() > 1 {
					b.Errorf("it was polled %d times, with %d lines in the log", polls, b.logged.Load())
				}
				if b.renderer.Close(); b.memory.Load().Worked.Codec != encode.WAV {
					b.Error("a format that has played for a minute is not remembered")
				}
			})
		})
	}
}

func TestR10SilenceBridgesTwoTracksAndThenItIsLeftStopped(t *testing.T) {
	onBench(t, func(b *bench) {
		b.start()
		first := b.feed.StreamParams().First
		b.feed.Close()
		time.Sleep(1500 * time.Millisecond)
		b.start()
		if sent := b.feed.StreamParams().First - first; sent < rate*14/10 || sent > rate*16/10 {
			b.Errorf("%d frames were sent in 1.5 s", sent)
		}
		b.inSync()
		b.wasSent("Stop URI Play")
		b.feed.Close()
		time.Sleep(3 * time.Second)
		b.wasSent("Stop URI Play Stop")
	})
}

var takeovers = map[string]func(*fake){"stop": (*fake).pressStop, "pause": (*fake).pressPause, "another app": (*fake).playOther}

func TestATakeoverLetsItGo(t *testing.T) {
	for name, takeOver := range takeovers {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.start()
				b.playsOn(5 * time.Second)
				takeOver(b.fake)
				if err := b.run(5 * time.Second); !errors.Is(err, zone.ErrTaken) {
					b.Errorf("the feed ends with %v", err)
				}
				b.renderer.Close()
				b.wasSent("Stop URI Play")
			})
		})
	}
}

func TestATakeoverDuringTheStartLetsItGo(t *testing.T) {
	for _, name := range []string{"pause", "another app"} { // a stop looks like a format that it cannot play
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.position = func(time.Duration) string { return "" }
				time.AfterFunc(time.Second, func() { takeovers[name](b.fake) })
				if err := b.open(true); !errors.Is(err, zone.ErrTaken) {
					b.Errorf("the start gives %v", err)
				}
				b.wasSent("Stop URI Play")
			})
		})
	}
}

func TestATakeoverJustBeforeTheEndIsNotStopped(t *testing.T) {
	onBench(t, func(b *bench) {
		b.start()
		b.playsOn(time.Second)
		b.playOther()
		b.renderer.Close()
		b.wasSent("Stop URI Play")
	})
}

func TestR26ASlowRendererThatIsStoppedIsNotTakenForGone(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["*"] = slowly(3 * time.Second)
		b.start()
		b.playsOn(10 * time.Second)
		b.pressStop()
		if err := b.run(20 * time.Second); !errors.Is(err, zone.ErrTaken) {
			b.Errorf("the feed ends with %v", err)
		}
	})
}

func TestARendererThatNeverNamesOurStreamStillPlaysAndIsStopped(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["*"] = func(c call) (upnp.Args, error) {
			reply, err := c.usual()
			if reply != nil {
				reply["CurrentURI"], reply["TrackURI"] = "cache://1", "cache://1"
			}
			return reply, err
		}
		b.start()
		b.inSync()
		b.renderer.Close()
		b.wasSent("Stop URI Stop URI Play Stop")
	})
}
