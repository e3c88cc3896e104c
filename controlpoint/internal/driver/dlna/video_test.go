package dlna_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
)

const (
	firstPCR    = 7 * time.Hour
	pcrInterval = 40 * time.Millisecond
)

// theatre is a bench whose fake is a television, with a relay that holds a stream from firstPCR.
type theatre struct {
	*bench
	relay   video.Relay
	next    time.Duration
	showing zone.VideoFeed
}

func inTheatre(t *testing.T, test func(*theatre)) {
	onBench(t, func(b *bench) {
		h := &theatre{bench: b, next: firstPCR}
		h.relay.Hold()
		test(h)
	})
}

func (h *theatre) deliver(d time.Duration) {
	for end := h.next + d; h.next < end; h.next += pcrInterval {
		h.relay.Write(live.VideoChunk{Packets: make([]byte, 188), Tables: make([]byte, 376), At: live.Timestamp(h.next)})
	}
}

func (h *theatre) show(claim bool) (err error) {
	h.showing, err = h.renderer.OpenVideo(h.Context(), h.device, &h.relay, zone.OpenRequest{Title: "News", Claim: claim})
	return err
}

// begin shows an input that is some way ahead.
func (h *theatre) begin(ahead time.Duration) {
	h.Helper()
	h.deliver(ahead)
	if err := h.show(true); err != nil {
		h.Fatalf("it does not start: %v", err)
	}
}

// watch delivers at a speed for a time, and says why the showing ended sooner.
func (h *theatre) watch(d time.Duration, speed float64) error {
	began, from := time.Now(), h.next
	for ; time.Since(began) < d; time.Sleep(5 * pcrInterval) {
		h.deliver(from + clock.Seconds(time.Since(began).Seconds()*speed) - h.next)
		if _, err := h.showing.Line(); err != nil {
			return err
		}
	}
	return nil
}

// follows watches for a time, after which the line must say what is on the screen.
func (h *theatre) follows(d, within time.Duration) {
	h.Helper()
	if err := h.watch(d, 1); err != nil {
		h.Fatalf("the showing ends: %v", err)
	}
	line, _ := h.showing.Line()
	shown := firstPCR.Seconds() + time.Since(read(h.fake, &h.origin)).Seconds()*h.speed
	if miss := line.TimeOf(clock.Frame(shown * video.Rate)).Sub(now()); miss.Abs() > within {
		h.Errorf("the line is %v late", miss)
	}
}

func TestATelevisionIsFollowedThroughAStallAndLeftStopped(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		h.speed = 1 + 200e-6
		h.begin(4 * time.Second)
		h.follows(0, 2*time.Millisecond)
		h.follows(time.Minute, 2*time.Millisecond)
		h.do(func() { h.origin = h.origin.Add(200 * time.Millisecond) })
		h.follows(2*time.Second, 2*time.Millisecond)
		if report, _ := h.renderer.Report(); !report.Measured || report.PPM == nil || *report.PPM < 180 || *report.PPM > 220 {
			h.Errorf("the report is %+v", report)
		}
		if metadata := read(h.fake, &h.metadata); !strings.Contains(metadata, "object.item.videoItem.videoBroadcast") {
			h.Errorf("it is told %s", metadata)
		}
		h.showing.Close()
		time.Sleep(time.Second)
		h.wasSent("Stop URI Play Stop")
	})
}

func TestATelevisionThatCountsWholeSecondsIsFollowed(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		h.position, h.speed = wholeSeconds, 1-200e-6
		h.begin(8 * time.Second)
		h.follows(time.Minute, 5*time.Millisecond)
	})
}

func TestATelevisionWithNoPositionIsGuessedAt(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		h.position = func(time.Duration) string { return "NOT_IMPLEMENTED" }
		h.begin(8 * time.Second)
		h.follows(time.Minute, h.startup)
		if report, playing := h.renderer.Report(); !playing || report.Measured {
			h.Errorf("the report is %+v", report)
		}
	})
}

func TestAShowingEndsAtEitherEndOfItsBuffer(t *testing.T) {
	for senderSpeed, want := range map[float64]error{1.1: video.ErrOverrun, 0.9: video.ErrUnderrun} {
		t.Run(fmt.Sprint(senderSpeed), func(t *testing.T) {
			inTheatre(t, func(h *theatre) {
				h.begin(4 * time.Second)
				if err := h.watch(3*time.Minute, senderSpeed); !errors.Is(err, want) {
					h.Fatalf("the showing ends with %v", err)
				}
				h.begin(0)
				if err := h.watch(20*time.Second, 1.1); err != nil {
					h.Errorf("the next one ends with %v", err)
				}
			})
		})
	}
}

func TestAChangeOfChannelEndsTheShowing(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		h.begin(4 * time.Second)
		h.next = firstPCR
		if err := h.watch(time.Second, 1); !errors.Is(err, video.ErrDiscontinuity) {
			h.Fatalf("the showing ends with %v", err)
		}
		h.relay.Hold() // so that it starts where the new channel does
		h.begin(2 * time.Second)
		h.follows(time.Second, 2*time.Millisecond)
	})
}

func TestATelevisionMayStopOnlyAtTheEndOfAFile(t *testing.T) {
	const length = 12 * time.Second
	for stopsAt, want := range map[time.Duration]error{length: nil, length / 2: zone.ErrTaken} {
		t.Run(fmt.Sprint(stopsAt), func(t *testing.T) {
			inTheatre(t, func(h *theatre) {
				h.deliver(length)
				h.relay.Close()
				time.AfterFunc(h.startup+stopsAt, h.pressStop)
				h.begin(0)
				if err := h.watch(2*length, 0); !errors.Is(err, want) {
					h.Errorf("the showing ends with %v", err)
				}
			})
		})
	}
}

func TestAClipThatIsOverBeforeItsPositionIsKnownIsShownOnce(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		const length = 600 * time.Millisecond
		h.deliver(length)
		h.relay.Close()
		time.AfterFunc(h.startup+length, h.pressStop)
		h.begin(0)
		h.wasSent("Stop URI Play")
	})
}

func TestSoundAndPictureReplaceEachOtherOnlyByAClaim(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		h.start()
		sound := h.feed
		if err := h.show(false); !errors.Is(err, zone.ErrTaken) {
			h.Errorf("a picture with no claim gives %v", err)
		}
		h.begin(4 * time.Second)
		if _, err := sound.Line(); !errors.Is(err, zone.ErrTaken) {
			h.Errorf("the sound ends with %v", err)
		}
		if err := h.open(false); !errors.Is(err, zone.ErrTaken) {
			h.Errorf("sound with no claim gives %v", err)
		}
		h.follows(time.Second, 2*time.Millisecond)
		h.start()
		if _, err := h.showing.Line(); !errors.Is(err, zone.ErrTaken) {
			h.Errorf("the picture ends with %v", err)
		}
		h.inSync()
	})
}

func TestATelevisionThatProbesAndWantsAProfileStartsAtTheBeginning(t *testing.T) {
	inTheatre(t, func(h *theatre) {
		h.sink = "http-get:*:video/mpeg:DLNA.ORG_PN=MPEG_TS_SD_EU_T,http-get:*:video/mpeg:DLNA.ORG_PN=MPEG_TS_SD_EU_ISO"
		h.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
			h.probe(c, http.MethodGet, c.args["CurrentURI"], 188)
			if !strings.Contains(c.args["CurrentURIMetaData"], "video/mpeg:DLNA.ORG_PN=MPEG_TS_SD_EU_ISO;") {
				return nil, upnp.Errorf(714, "")
			}
			return c.usual()
		}
		h.play = func(ctx context.Context, url string) {
			h.probe(ctx, http.MethodGet, url, 188)
			h.stream(ctx, url)
		}
		h.begin(6 * time.Second)
		h.follows(5*time.Second, 2*time.Millisecond)
		h.wasSent("Stop URI Stop URI Play")
	})
}
