package dlna_test

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/uda"
	"github.com/driftless/driftless/scpd"
)

func TestTheStartBufferIsMeasuredAtEveryStart(t *testing.T) {
	withFixture(t, func(f *fixture) {
		for _, startup := range []time.Duration{7 * time.Second, time.Second} {
			f.startup = startup
			began := time.Now()
			f.start()
			if waited := time.Since(began); waited > f.startup+5*time.Second {
				f.Errorf("the music can start after %v, with a start-up of %v", waited, f.startup)
			}
			if lead := f.feed.StreamParams().MinLead; lead < f.startup {
				f.Errorf("the feed runs %v ahead of a buffer of %v", lead, f.startup)
			}
			f.checkInSync()
			f.feed.Close()
			time.Sleep(5 * time.Second)
		}
	})
}

func TestARendererThatBuffersTooMuchIsLeftOut(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.startup = 45 * time.Second
		f.device.Pinned.Codec = encode.WAV
		f.checkStartFails("too long to play with others")
		f.checkCommands("Stop URI Play Stop")
	})
}

func TestARendererThatBuffersTooMuchAndReportsNoStateIsLeftOut(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.startup = 45 * time.Second
		f.answers["GetTransportInfo"] = always(upnp.Errorf(501, ""))
		f.start()
		if err := f.playFor(time.Minute); err == nil || !strings.Contains(err.Error(), "too long") {
			f.Errorf("the feed ends with %v", err)
		}
	})
}

func TestReadingAStreamIsNotMistakenForPlayingIt(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.play = func(ctx context.Context, url string) {
			if strings.HasSuffix(url, ".wav") {
				f.probe(ctx, http.MethodGet, url, 1<<40)
			}
			f.stream(ctx, url)
		}
		f.start()
		f.checkFormat(encode.L16, encode.Close)
	})
}

func TestARendererMayFetchTenSecondsAfterItsHEAD(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.play = func(ctx context.Context, url string) {
			f.do(func() { f.state = "STOPPED" })
			f.probe(ctx, http.MethodHead, url, 0)
			if pause(ctx, 10*time.Second) {
				f.do(func() { f.state = "TRANSITIONING" })
				f.stream(ctx, url)
			}
		}
		f.start()
		f.checkCommands("Stop URI Play")
		f.checkInSync()
	})
}

func TestThePositionIsThatOfTheConnectionThatSurvives(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.play = func(ctx context.Context, url string) {
			for range 2 {
				f.probe(ctx, http.MethodGet, url, 128<<10)
				pause(ctx, 200*time.Millisecond)
			}
			f.tasks.Go(func() { f.probe(ctx, http.MethodGet, url, 1<<20) }) // outlasts the start
			pause(ctx, 200*time.Millisecond)
			f.stream(ctx, url)
		}
		f.start()
		f.mustPlayFor(10 * time.Second)
		f.checkInSync()
		f.checkCommands("Stop URI Play")
	})
}

func TestCommandsHaveStandardArgumentsAndAPlainHTTPURL(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["Play"] = func(c call) (upnp.Args, error) {
			if !maps.Equal(c.args, upnp.Args{"InstanceID": "0", "Speed": "1"}) {
				f.Errorf("Play has the arguments %v", c.args)
			}
			return c.usual()
		}
		f.start()
		url := read(f.fake, &f.uri)
		if !regexp.MustCompile(`^http://127\.0\.0\.1:7480/[a-z0-9/]+\.wav$`).MatchString(url) {
			f.Errorf("the URL is %s", url)
		}
		item := scpd.ParseItem(read(f.fake, &f.metadata), url)
		if item.Title != "Salt & <Slate>" || item.MIME != "audio/wav" {
			f.Errorf("the metadata is %+v", item)
		}
	})
}

func TestAfterFault714TheNextFormatIsTried(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["SetAVTransportURI"] = failFirst(1, rawReply(sample(t, "fault-714.http")))
		f.start()
		f.checkCommands("Stop URI Stop URI Play")
		f.checkFormat(encode.L16, encode.Close)
	})
}

func TestFault716PointsToTheFirewall(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["SetAVTransportURI"] = always(rawReply(sample(t, "fault-716.http")))
		f.checkStartFails("could not fetch the stream: check that a firewall lets it reach http://127.0.0.1:7480")
		f.checkCommands("Stop URI Stop")
	})
}

func TestTheStreamIsServedBeforeItsURIIsSet(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
			response := f.request(c, http.MethodHead, c.args["CurrentURI"])
			response.Body.Close()
			if response.Header.Get("Content-Type") != "audio/flac" {
				return nil, rawReply(sample(t, "fault-716.http"))
			}
			return c.usual()
		}
		f.start()
		f.checkFormat(encode.FLAC, encode.Close)
	})
}

func TestALockedTransportIsStoppedAndAskedAgain(t *testing.T) {
	locked := rawReply(sample(t, "fault-705.http"))
	for action, commands := range map[string]string{
		"SetAVTransportURI": "Stop URI Stop URI Play", "Play": "Stop URI Play Stop URI Play",
	} {
		t.Run(action, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.answers[action] = failFirst(1, locked)
				f.start()
				f.checkCommands(commands)
				f.checkFormat(encode.WAV, encode.Length)
			})
		})
	}
	withFixture(t, func(f *fixture) {
		f.answers["SetAVTransportURI"] = always(locked)
		f.checkStartFails("locked")
		f.checkCommands("Stop URI Stop URI Stop URI Stop")
	})
}

func TestARefusedStopIsIgnored(t *testing.T) {
	for name, refusal := range map[string]error{
		"fault": rawReply(sample(t, "fault-701.http")), "bare status": uda.StatusError(500),
	} {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.answers["Stop"] = failFirst(1, refusal)
				f.start()
				f.checkCommands("Stop URI Play")
			})
		})
	}
}

func TestTheURIWaitsForStopToTakeEffect(t *testing.T) {
	for takes, commands := range map[time.Duration]string{
		2 * time.Second: "Stop URI Play", 4 * time.Second: "Stop URI Stop URI Play",
	} {
		t.Run(takes.String(), func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				f.playOther()
				f.answers["Stop"] = failFirst(2, nil)
				f.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
					if read(f.fake, &f.state) == "PLAYING" {
						return nil, nil
					}
					return c.usual()
				}
				time.AfterFunc(takes, f.pressStop)
				f.start()
				f.checkCommands(commands)
			})
		})
	}
}

func TestSlowCommandsGoOneAtATime(t *testing.T) {
	withFixture(t, func(f *fixture) {
		for _, action := range []string{"Stop", "SetAVTransportURI", "Play"} {
			f.answers[action] = slowly(15 * time.Second)
		}
		for i := range 10 {
			time.AfterFunc(time.Duration(i)*4*time.Second, func() {
				_, _ = f.renderer.Call(f.Context(), f, "GetVolume") // only its overlap with other calls matters
			})
		}
		f.start()
		f.checkInSync()
		if most := read(f.fake, &f.maxBusy); most != 1 {
			f.Errorf("it had %d calls at once", most)
		}
	})
}

func TestOnlyAFetchCountsAsAStart(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["Play"] = func(c call) (upnp.Args, error) {
			if c.count > 1 {
				return c.usual()
			}
			f.do(func() { f.state = "PLAYING" })
			return nil, nil
		}
		f.start()
		f.checkCommands("Stop URI Play Stop URI Play")
		f.checkFormat(encode.WAV, encode.Length)
	})
}

func TestAYamahaThatRefusesPlayNeedsItsServerInput(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.device.Manufacturer = "YAMAHA CORPORATION"
		f.answers["Play"] = always(upnp.Errorf(501, "Action Failed"))
		f.checkStartFails("SERVER input")
	})
}

func TestARendererMayStartOnTheURIAndRefusePlay(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
			if _, err := c.usual(); err != nil {
				return nil, err
			}
			return f.perform("Play", nil)
		}
		f.answers["Play"] = always(rawReply(sample(t, "fault-701.http")))
		f.start()
		f.checkCommands("Stop URI Play")
	})
}

func TestARendererThatObeysMayAnswerGarbage(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.answers["*"] = func(c call) (upnp.Args, error) {
			_, _ = c.usual() // the reply is replaced
			return nil, rawReply("")
		}
		f.start()
		f.mustPlayFor(10 * time.Second)
	})
}

func TestABrokenRendererIsWaitedForBrieflyAndThenNotAgain(t *testing.T) {
	for name, script := range map[string]func(*fixture){
		"hangs":         func(f *fixture) { f.answers["*"] = hang },
		"hangs on Play": func(f *fixture) { f.answers["Play"] = hang },
		"sends garbage": func(f *fixture) { f.answers["*"] = always(rawReply("")) },
		"never fetches": func(f *fixture) { f.play = func(context.Context, string) {} },
	} {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(f *fixture) {
				script(f)
				for _, most := range []time.Duration{6 * time.Second, zone.DefaultOpenTimeout} {
					timeout := make(chan time.Duration, 1)
					began := time.Now()
					time.AfterFunc(15*time.Second, func() { timeout <- f.renderer.OpenTimeout() })
					err := f.open(true)
					waited := <-timeout
					if err == nil || waited > most || time.Since(began) > time.Minute {
						f.Errorf("the others wait %v, and after %v the start gives %v", waited, time.Since(began), err)
					}
					silent := strings.HasPrefix(name, "hangs")
					if errors.As(err, new(zone.PermanentError)) == silent {
						f.Errorf("%#v: only a renderer that is silent is worth trying again", err)
					}
				}
			})
		})
	}
}

func TestARendererInUseIsLeftAloneUnlessClaimed(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.playOther()
		if err := f.open(false); !errors.Is(err, zone.ErrTaken) || len(f.commands()) > 0 {
			f.Errorf("the start gives %v, after %v", err, f.commands())
		}
		f.start()
	})
}

func TestShutdownCutsAStartShortAndStopsTheRenderer(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.startup = 20 * time.Second
		began := time.Now()
		time.AfterFunc(time.Second, f.renderer.Close)
		err := f.open(true)
		leftStopped := slices.Equal(f.commands()[2:], []string{"Play", "Stop"})
		if err == nil || time.Since(began) > 2*time.Second || !leftStopped {
			f.Errorf("after %v and %v the start gives %v", time.Since(began), f.commands(), err)
		}
	})
}
