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

func TestEveryFormOfPositionIsFollowed(t *testing.T) {
	for name, position := range map[string]func(time.Duration) string{
		"decimal": newFake().position, "whole seconds": wholeSeconds,
		"fraction": func(d time.Duration) string {
			return fmt.Sprintf("%s.%d/75", wholeSeconds(d), d%time.Second*75/time.Second)
		},
	} {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.position = position
				f.speed = 1 + 80e-6
				f.start()
				f.mustPlayFor(15 * time.Second)
				f.checkInSync()
			})
		})
	}
}

func TestARendererWithoutAPositionPlaysOpenLoop(t *testing.T) {
	says := func(text string) answer {
		return func(call) (upnp.Args, error) { return upnp.Args{"RelTime": text, "RelCount": "2147483647"}, nil }
	}
	for name, c := range map[string]struct {
		answer
		maxPolls int
	}{
		"not implemented": {says("NOT_IMPLEMENTED"), 120}, "stuck": {says("00:00:00"), 120},
		"fault": {always(upnp.Errorf(501, "")), 10}, "no answer": {hang, 10},
	} {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.answers["GetPositionInfo"] = c.answer
				f.start()
				f.mustPlayFor(61 * time.Second)
				f.checkCommands("Stop URI Play")
				if report, playing := f.renderer.Report(); !playing || report.Measured {
					f.Errorf("the report is %+v", report)
				}
				if polls := f.count("GetPositionInfo"); polls > c.maxPolls || f.logged.Load() > 1 {
					f.Errorf("it was polled %d times, with %d lines in the log", polls, f.logged.Load())
				}
				f.renderer.Close()
				if f.memory.Load().Worked.Codec != encode.WAV {
					f.Error("a format that has played for a minute is not remembered")
				}
			})
		})
	}
}

func TestSilenceBridgesTwoTracksAndThenTheRendererIsStopped(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.start()
		first := f.feed.StreamParams().First
		f.feed.Close()
		time.Sleep(1500 * time.Millisecond)
		f.start()
		if sent := f.feed.StreamParams().First - first; sent < rate*14/10 || sent > rate*16/10 {
			f.Errorf("%d frames were sent in 1.5 s", sent)
		}
		f.checkInSync()
		f.checkCommands("Stop URI Play")
		f.feed.Close()
		time.Sleep(3 * time.Second)
		f.checkCommands("Stop URI Play Stop")
	})
}

var takeovers = map[string]func(*fake){
	"stop": (*fake).pressStop, "pause": (*fake).pressPause, "another app": (*fake).playOther,
}

func TestATakeoverReleasesTheRenderer(t *testing.T) {
	for name, takeOver := range takeovers {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.start()
				f.mustPlayFor(5 * time.Second)
				takeOver(f.fake)
				if err := f.playFor(5 * time.Second); !errors.Is(err, zone.ErrTaken) {
					f.Errorf("the feed ends with %v", err)
				}
				f.renderer.Close()
				f.checkCommands("Stop URI Play")
			})
		})
	}
}

func TestATakeoverDuringTheStartReleasesTheRenderer(t *testing.T) {
	for _, name := range []string{"pause", "another app"} { // a stop looks like a format that it cannot play
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.position = func(time.Duration) string { return "" }
				time.AfterFunc(time.Second, func() { takeovers[name](f.fake) })
				if err := f.open(true); !errors.Is(err, zone.ErrTaken) {
					f.Errorf("the start gives %v", err)
				}
				f.checkCommands("Stop URI Play")
			})
		})
	}
}

func TestATakeoverJustBeforeTheEndIsNotStopped(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.start()
		f.mustPlayFor(time.Second)
		f.playOther()
		f.renderer.Close()
		f.checkCommands("Stop URI Play")
	})
}

func TestASlowRendererThatIsStoppedIsNotTakenToHaveVanished(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["*"] = slowly(3 * time.Second)
		f.start()
		f.mustPlayFor(10 * time.Second)
		f.pressStop()
		if err := f.playFor(20 * time.Second); !errors.Is(err, zone.ErrTaken) {
			f.Errorf("the feed ends with %v", err)
		}
	})
}

func TestARendererThatNeverNamesOurStreamStillPlaysAndIsStopped(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["*"] = func(c call) (upnp.Args, error) {
			reply, err := c.usual()
			if reply != nil {
				reply["CurrentURI"], reply["TrackURI"] = "cache://1", "cache://1"
			}
			return reply, err
		}
		f.start()
		f.checkInSync()
		f.renderer.Close()
		f.checkCommands("Stop URI Stop URI Play Stop")
	})
}
