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
	"github.com/driftless/driftless/scpd"
)

func TestR08TheStartBufferIsMeasuredAtEveryStart(t *testing.T) {
	onBench(t, func(b *bench) {
		for _, b.startup = range []time.Duration{7 * time.Second, time.Second} {
			began := time.Now()
			b.start()
			if waited := time.Since(began); waited > b.startup+5*time.Second {
				b.Errorf("the music is let in after %v, with a start-up of %v", waited, b.startup)
			}
			if reserve := b.feed.StreamParams().MinLead; reserve < b.startup {
				b.Errorf("the feed runs %v ahead of a buffer of %v", reserve, b.startup)
			}
			b.inSync()
			b.feed.Close()
			time.Sleep(5 * time.Second)
		}
	})
}

func TestR08AnExtremeBufferIsLeftOut(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startup, b.device.Pinned.Codec = 45*time.Second, encode.WAV
		b.refuses("too long to play with others")
		b.wasSent("Stop URI Play Stop")
	})
}

func TestR08AnExtremeBufferBehindPlayingIsLeftOut(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startup = 45 * time.Second
		b.answers["GetTransportInfo"] = always(upnp.Errorf(501, ""))
		b.start()
		if err := b.run(time.Minute); err == nil || !strings.Contains(err.Error(), "too long") {
			b.Errorf("the feed ends with %v", err)
		}
	})
}

func TestR09ReadingIsNotTakenForPlaying(t *testing.T) {
	onBench(t, func(b *bench) {
		b.play = func(ctx context.Context, url string) {
			if strings.HasSuffix(url, ".wav") {
				b.probe(ctx, http.MethodGet, url, 1<<40)
			}
			b.stream(ctx, url)
		}
		b.start()
		b.playsAs(encode.L16, encode.Close)
	})
}

func TestR18R26AHeadAndThenALongWaitIsAStart(t *testing.T) {
	onBench(t, func(b *bench) {
		b.play = func(ctx context.Context, url string) {
			b.do(func() { b.state = "STOPPED" })
			b.probe(ctx, http.MethodHead, url, 0)
			if pause(ctx, 10*time.Second) {
				b.do(func() { b.state = "TRANSITIONING" })
				b.stream(ctx, url)
			}
		}
		b.start()
		b.wasSent("Stop URI Play")
		b.inSync()
	})
}

func TestR19ThePositionIsThatOfTheConnectionThatSurvives(t *testing.T) {
	onBench(t, func(b *bench) {
		b.play = func(ctx context.Context, url string) {
			for range 2 {
				b.probe(ctx, http.MethodGet, url, 128<<10)
				pause(ctx, 200*time.Millisecond)
			}
			b.tasks.Go(func() { b.probe(ctx, http.MethodGet, url, 1<<20) }) // outlasts the start
			pause(ctx, 200*time.Millisecond)
			b.stream(ctx, url)
		}
		b.start()
		b.playsOn(10 * time.Second)
		b.inSync()
		b.wasSent("Stop URI Play")
	})
}

func TestR21R28R31R32TheCommandsArePlain(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["Play"] = func(c call) (upnp.Args, error) {
			if !maps.Equal(c.args, upnp.Args{"InstanceID": "0", "Speed": "1"}) {
				b.Errorf("Play has the arguments %v", c.args)
			}
			return c.usual()
		}
		b.start()
		url := read(b.fake, &b.uri)
		if !regexp.MustCompile(`^http://127\.0\.0\.1:7480/[a-z0-9/]+\.wav$`).MatchString(url) {
			b.Errorf("the URL is %s", url)
		}
		if item := scpd.ParseItem(read(b.fake, &b.metadata), url); item.Title != "Salt & <Slate>" || item.MIME != "audio/wav" {
			b.Errorf("the metadata is %+v", item)
		}
	})
}

func TestR21AfterFault714TheNextFormatIsTried(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["SetAVTransportURI"] = atFirst(1, verbatim(sample(t, "15-fault-714.http")))
		b.start()
		b.wasSent("Stop URI Stop URI Play")
		b.playsAs(encode.L16, encode.Close)
	})
}

func TestR22Fault716PointsToTheFirewall(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["SetAVTransportURI"] = always(verbatim(sample(t, "16-fault-716.http")))
		b.refuses("could not fetch the stream: check that a firewall lets it reach http://127.0.0.1:7480")
		b.wasSent("Stop URI Stop")
	})
}

func TestR22TheStreamIsLiveBeforeItIsNamed(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
			response := b.request(c, http.MethodHead, c.args["CurrentURI"])
			if response.Body.Close(); response.Header.Get("Content-Type") != "audio/flac" {
				return nil, verbatim(sample(t, "16-fault-716.http"))
			}
			return c.usual()
		}
		b.start()
		b.playsAs(encode.FLAC, encode.Close)
	})
}

func TestR23ALockedTransportIsStoppedAndAskedAgain(t *testing.T) {
	locked := verbatim(sample(t, "17-fault-705.http"))
	for action, commands := range map[string]string{"SetAVTransportURI": "Stop URI Stop URI Play", "Play": "Stop URI Play Stop URI Play"} {
		t.Run(action, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.answers[action] = atFirst(1, locked)
				b.start()
				b.wasSent(commands)
				b.playsAs(encode.WAV, encode.Length)
			})
		})
	}
	onBench(t, func(b *bench) {
		b.answers["SetAVTransportURI"] = always(locked)
		b.refuses("locked")
		b.wasSent("Stop URI Stop URI Stop URI Stop")
	})
}

func TestR24ARefusedStopIsNoMatter(t *testing.T) {
	for name, refusal := range map[string]error{"fault": verbatim(sample(t, "18-fault-701.http")), "bare status": upnp.StatusError(500)} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.answers["Stop"] = atFirst(1, refusal)
				b.start()
				b.wasSent("Stop URI Play")
			})
		})
	}
}

func TestR25StopIsAwaited(t *testing.T) {
	for takes, commands := range map[time.Duration]string{2 * time.Second: "Stop URI Play", 4 * time.Second: "Stop URI Stop URI Play"} {
		t.Run(takes.String(), func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.playOther()
				b.answers["Stop"] = atFirst(2, nil)
				b.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
					if read(b.fake, &b.state) == "PLAYING" {
						return nil, nil
					}
					return c.usual()
				}
				time.AfterFunc(takes, b.pressStop)
				b.start()
				b.wasSent(commands)
			})
		})
	}
}

func TestR26SlowCommandsGoOneAtATime(t *testing.T) {
	onBench(t, func(b *bench) {
		for _, action := range []string{"Stop", "SetAVTransportURI", "Play"} {
			b.answers[action] = slowly(15 * time.Second)
		}
		for i := range 10 {
			time.AfterFunc(time.Duration(i)*4*time.Second, func() { _, _ = b.renderer.Call(b.Context(), b, "GetVolume") })
		}
		b.start()
		b.inSync()
		if most := read(b.fake, &b.mostBusy); most != 1 {
			b.Errorf("it had %d calls at once", most)
		}
	})
}

func TestR26OnlyAFetchIsAStart(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["Play"] = func(c call) (upnp.Args, error) {
			if c.count > 1 {
				return c.usual()
			}
			b.do(func() { b.state = "PLAYING" })
			return nil, nil
		}
		b.start()
		b.wasSent("Stop URI Play Stop URI Play")
		b.playsAs(encode.WAV, encode.Length)
	})
}

func TestR27AYamahaThatRefusesPlayNeedsItsServerInput(t *testing.T) {
	onBench(t, func(b *bench) {
		b.device.Manufacturer = "YAMAHA CORPORATION"
		b.answers["Play"] = always(upnp.Errorf(501, "Action Failed"))
		b.refuses("SERVER input")
	})
}

func TestARendererMayStartOnTheURIAndRefusePlay(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
			_, _ = c.usual()
			return b.perform("Play", nil)
		}
		b.answers["Play"] = always(verbatim(sample(t, "18-fault-701.http")))
		b.start()
		b.wasSent("Stop URI Play")
	})
}

func TestARendererThatObeysMayAnswerGarbage(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["*"] = func(c call) (upnp.Args, error) {
			_, _ = c.usual()
			return nil, verbatim("")
		}
		b.start()
		b.playsOn(10 * time.Second)
	})
}

func TestABrokenRendererIsWaitedForBrieflyAndThenNotAgain(t *testing.T) {
	for name, script := range map[string]func(*bench){
		"hangs":         func(b *bench) { b.answers["*"] = hang },
		"hangs on Play": func(b *bench) { b.answers["Play"] = hang },
		"sends garbage": func(b *bench) { b.answers["*"] = always(verbatim("")) },
		"never fetches": func(b *bench) { b.play = func(context.Context, string) {} },
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				script(b)
				for _, most := range []time.Duration{6 * time.Second, zone.DefaultOpenTimeout} {
					patience, began := make(chan time.Duration, 1), time.Now()
					time.AfterFunc(15*time.Second, func() { patience <- b.renderer.OpenTimeout() })
					err := b.open(true)
					if waited := <-patience; err == nil || waited > most || time.Since(began) > time.Minute {
						b.Errorf("the others wait %v, and after %v the start gives %v", waited, time.Since(began), err)
					}
					if silent := strings.HasPrefix(name, "hangs"); errors.As(err, new(zone.PermanentError)) == silent {
						b.Errorf("%#v: only a renderer that is silent is worth trying again", err)
					}
				}
			})
		})
	}
}

func TestARendererInUseIsLeftAloneUnlessClaimed(t *testing.T) {
	onBench(t, func(b *bench) {
		b.playOther()
		if err := b.open(false); !errors.Is(err, zone.ErrTaken) || len(b.commands()) > 0 {
			b.Errorf("the start gives %v, after %v", err, b.commands())
		}
		b.start()
	})
}

func TestShutdownCutsAStartShortAndStopsTheRenderer(t *testing.T) {
	onBench(t, func(b *bench) {
		b.startup = 20 * time.Second
		began := time.Now()
		time.AfterFunc(time.Second, b.renderer.Close)
		if err := b.open(true); err == nil || time.Since(began) > 2*time.Second || !slices.Equal(b.commands()[2:], []string{"Play", "Stop"}) {
			b.Errorf("after %v and %v the start gives %v", time.Since(began), b.commands(), err)
		}
	})
}
