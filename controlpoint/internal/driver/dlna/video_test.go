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

// videoFixture is a fixture whose fake is a television, with a relay that holds a stream that starts at firstPCR.
type videoFixture struct {
	*fixture
	relay     video.Relay
	next      time.Duration // the PCR of the next chunk
	videoFeed zone.VideoFeed
}

func withVideoFixture(t *testing.T, test func(*videoFixture)) {
	withFixture(t, func(base *fixture) {
		f := &videoFixture{fixture: base, next: firstPCR}
		f.relay.Hold()
		test(f)
	})
}

// deliver writes video of a given length to the relay.
func (f *videoFixture) deliver(d time.Duration) {
	for end := f.next + d; f.next < end; f.next += pcrInterval {
		f.relay.Write(live.VideoChunk{
			Packets: make([]byte, 188), Tables: make([]byte, 376), At: live.Timestamp(f.next),
		})
	}
}

func (f *videoFixture) openVideo(claim bool) (err error) {
	request := zone.OpenRequest{Title: "News", Claim: claim}
	f.videoFeed, err = f.renderer.OpenVideo(f.Context(), f.device, &f.relay, request)
	return err
}

// startVideo delivers a prebuffer, and starts the television.
func (f *videoFixture) startVideo(prebuffer time.Duration) {
	f.Helper()
	f.deliver(prebuffer)
	if err := f.openVideo(true); err != nil {
		f.Fatalf("it does not start: %v", err)
	}
}

// deliverFor delivers video for a time, at a multiple of real time. If the feed ends sooner, it returns
// the cause.
func (f *videoFixture) deliverFor(d time.Duration, speed float64) error {
	began := time.Now()
	from := f.next
	for time.Since(began) < d {
		f.deliver(from + clock.Seconds(time.Since(began).Seconds()*speed) - f.next)
		if _, err := f.videoFeed.Line(); err != nil {
			return err
		}
		time.Sleep(5 * pcrInterval)
	}
	return nil
}

// checkLineAfter delivers video for a time, after which the feed's line must match what is on the screen.
func (f *videoFixture) checkLineAfter(d, within time.Duration) {
	f.Helper()
	if err := f.deliverFor(d, 1); err != nil {
		f.Fatalf("the video feed ends: %v", err)
	}
	line, err := f.videoFeed.Line()
	if err != nil {
		f.Fatal(err)
	}
	shown := firstPCR.Seconds() + time.Since(read(f.fake, &f.origin)).Seconds()*f.speed
	if late := line.TimeOf(clock.Frame(shown * video.Rate)).Sub(now()); late.Abs() > within {
		f.Errorf("the line is %v late", late)
	}
}

func TestATelevisionIsFollowedThroughAStallAndLeftStopped(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		f.speed = 1 + 200e-6
		f.startVideo(4 * time.Second)
		f.checkLineAfter(0, 2*time.Millisecond)
		f.checkLineAfter(time.Minute, 2*time.Millisecond)
		f.do(func() { f.origin = f.origin.Add(200 * time.Millisecond) })
		f.checkLineAfter(2*time.Second, 2*time.Millisecond)
		report, _ := f.renderer.Report()
		if !report.Measured || report.PPM == nil || *report.PPM < 180 || *report.PPM > 220 {
			f.Errorf("the report is %+v", report)
		}
		metadata := read(f.fake, &f.metadata)
		if !strings.Contains(metadata, "object.item.videoItem.videoBroadcast") {
			f.Errorf("the metadata is %s", metadata)
		}
		f.videoFeed.Close()
		time.Sleep(time.Second)
		f.checkCommands("Stop URI Play Stop")
	})
}

func TestATelevisionThatCountsWholeSecondsIsFollowed(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		f.position = wholeSeconds
		f.speed = 1 - 200e-6
		f.startVideo(8 * time.Second)
		f.checkLineAfter(time.Minute, 5*time.Millisecond)
	})
}

func TestATelevisionWithoutAPositionPlaysOpenLoop(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		f.position = func(time.Duration) string { return "NOT_IMPLEMENTED" }
		f.startVideo(8 * time.Second)
		f.checkLineAfter(time.Minute, f.startup)
		if report, playing := f.renderer.Report(); !playing || report.Measured {
			f.Errorf("the report is %+v", report)
		}
	})
}

func TestAVideoFeedEndsAtAnOverrunOrAnUnderrun(t *testing.T) {
	for senderSpeed, want := range map[float64]error{1.1: video.ErrOverrun, 0.9: video.ErrUnderrun} {
		t.Run(fmt.Sprint(senderSpeed), func(t *testing.T) {
			withVideoFixture(t, func(f *videoFixture) {
				f.startVideo(4 * time.Second)
				if err := f.deliverFor(3*time.Minute, senderSpeed); !errors.Is(err, want) {
					f.Fatalf("the video feed ends with %v", err)
				}
				f.startVideo(0)
				if err := f.deliverFor(20*time.Second, 1.1); err != nil {
					f.Errorf("the next one ends with %v", err)
				}
			})
		})
	}
}

func TestAChangeOfChannelEndsTheVideoFeed(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		f.startVideo(4 * time.Second)
		f.next = firstPCR
		if err := f.deliverFor(time.Second, 1); !errors.Is(err, video.ErrDiscontinuity) {
			f.Fatalf("the video feed ends with %v", err)
		}
		f.relay.Hold() // so that it starts where the new channel does
		f.startVideo(2 * time.Second)
		f.checkLineAfter(time.Second, 2*time.Millisecond)
	})
}

func TestATelevisionMayStopOnlyAtTheEndOfAFile(t *testing.T) {
	const length = 12 * time.Second
	for stopsAt, want := range map[time.Duration]error{length: nil, length / 2: zone.ErrTaken} {
		t.Run(fmt.Sprint(stopsAt), func(t *testing.T) {
			withVideoFixture(t, func(f *videoFixture) {
				f.deliver(length)
				f.relay.Close()
				time.AfterFunc(f.startup+stopsAt, f.pressStop)
				f.startVideo(0)
				if err := f.deliverFor(2*length, 0); !errors.Is(err, want) {
					f.Errorf("the video feed ends with %v", err)
				}
			})
		})
	}
}

func TestAClipThatIsOverBeforeItsPositionIsKnownIsShownOnce(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		const length = 600 * time.Millisecond
		f.deliver(length)
		f.relay.Close()
		time.AfterFunc(f.startup+length, f.pressStop)
		f.startVideo(0)
		f.checkCommands("Stop URI Play")
	})
}

func TestAudioAndVideoReplaceEachOtherOnlyByAClaim(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		f.start()
		audioFeed := f.feed
		if err := f.openVideo(false); !errors.Is(err, zone.ErrTaken) {
			f.Errorf("video with no claim gives %v", err)
		}
		f.startVideo(4 * time.Second)
		if _, err := audioFeed.Line(); !errors.Is(err, zone.ErrTaken) {
			f.Errorf("the audio ends with %v", err)
		}
		if err := f.open(false); !errors.Is(err, zone.ErrTaken) {
			f.Errorf("audio with no claim gives %v", err)
		}
		f.checkLineAfter(time.Second, 2*time.Millisecond)
		f.start()
		if _, err := f.videoFeed.Line(); !errors.Is(err, zone.ErrTaken) {
			f.Errorf("the video ends with %v", err)
		}
		f.checkInSync()
	})
}

func TestATelevisionThatProbesAndWantsAProfileStartsAtTheBeginning(t *testing.T) {
	withVideoFixture(t, func(f *videoFixture) {
		f.sink = "http-get:*:video/mpeg:DLNA.ORG_PN=MPEG_TS_SD_EU_T," +
			"http-get:*:video/mpeg:DLNA.ORG_PN=MPEG_TS_SD_EU_ISO"
		f.answers["SetAVTransportURI"] = func(c call) (upnp.Args, error) {
			f.probe(c, http.MethodGet, c.args["CurrentURI"], 188)
			if !strings.Contains(c.args["CurrentURIMetaData"], "video/mpeg:DLNA.ORG_PN=MPEG_TS_SD_EU_ISO;") {
				return nil, upnp.Errorf(714, "")
			}
			return c.usual()
		}
		f.play = func(ctx context.Context, url string) {
			f.probe(ctx, http.MethodGet, url, 188)
			f.stream(ctx, url)
		}
		f.startVideo(6 * time.Second)
		f.checkLineAfter(5*time.Second, 2*time.Millisecond)
		f.checkCommands("Stop URI Stop URI Play")
	})
}
