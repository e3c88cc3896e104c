//go:build e2e

package interop

import (
	"bytes"
	"cmp"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	lipSync       = 20 * time.Millisecond
	televisionPPM = 200
	// The speakers come in once the television's position is known, which costs the first flashes.
	joinsWithin = 3 * time.Second
	// lengthVariable sets for how long the broadcast is watched, such as 10m.
	lengthVariable = "DRIFTLESS_TEST_TELEVISION"
)

// lounge is a television between two of our speakers.
type lounge struct {
	*testing.T
	hub      *machine
	tv       *television
	speakers []*room
}

func newLounge(t *testing.T) *lounge {
	e2e.Need(t, "rygel", "gst-inspect-1.0", "ffmpeg", "dumpcap", "tshark")
	l := newLAN(t)
	h := &lounge{T: t, hub: l.machine("hub"), tv: l.television("tv", televisionPPM), speakers: []*room{l.room("left", -80, ""), l.room("right", 50, "")}}
	h.hub.source(append(h.speakers, h.tv.room)...)
	h.hub.driftless("set", "tv", "--role", "television").succeeds()
	return h
}

// judge holds every flash against each speaker's nearest beep, and the reverse, up to a time.
func (h *lounge) judge(until clock.Host, leastFlashes int) {
	flashes := h.tv.flashes()
	if len(flashes) < leastFlashes {
		h.Fatalf("the television showed %d flashes, not %d: %s", len(flashes), leastFlashes, &h.tv.speaker.stderr)
	}
	for _, run := range h.tv.runs()[1:] {
		h.Logf("%v in, the television's own card was started again, which stalls its picture", clock.Host(clock.Seconds(run.Started)).Sub(flashes[0]))
	}
	for _, speaker := range h.speakers {
		beeps := beepsIn(speaker.heard())
		if len(beeps) < 2 || beeps[0].Sub(flashes[0]) > joinsWithin {
			h.Fatalf("%s is not heard within %v of the first flash", speaker.name, joinsWithin)
		}
		var lags []time.Duration
		from := beeps[0].Add(framesInFlash * frameTime) // it may have come in during a beep
		for _, flash := range between(flashes, from, until) {
			lags = append(lags, nearest(beeps, flash).Sub(flash))
			if lag := lags[len(lags)-1]; lag.Abs() > lipSync {
				h.Errorf("%v in, %s is %v after the picture", flash.Sub(flashes[0]), speaker.name, lag)
			}
		}
		for _, beep := range between(beeps, from, until) {
			if nearest(flashes, beep).Sub(beep).Abs() > lipSync {
				h.Errorf("%v in, %s beeps with no flash", beep.Sub(flashes[0]), speaker.name)
			}
		}
		slices.Sort(lags)
		h.Logf("%s: first heard %v after the first flash; over %d flashes it is %v to %v after the picture, %v in the median",
			speaker.name, beeps[0].Sub(flashes[0]), len(lags), lags[0], lags[len(lags)-1], lags[len(lags)/2])
	}
	// Flashes are a whole number of frames apart, so what is left over is the television's gain.
	var gained time.Duration
	for i, flash := range flashes[1:] {
		gap := flash.Sub(flashes[i])
		gained += gap.Round(frameTime) - gap
	}
	span := flashes[len(flashes)-1].Sub(flashes[0])
	h.Logf("the picture gained %v on the sender in %v: %.0f ppm", gained, span, 1e6*gained.Seconds()/span.Seconds())
	if (gained - span*televisionPPM/1e6).Abs() > lipSync/2 {
		h.Error("the picture does not keep the pace of the television's card")
	}
}

func between(times []clock.Host, from, until clock.Host) []clock.Host {
	return slices.DeleteFunc(slices.Clone(times), func(t clock.Host) bool { return t < from || t > until })
}

func nearest(times []clock.Host, to clock.Host) clock.Host {
	return slices.MinFunc(times, func(a, b clock.Host) int { return cmp.Compare(a.Sub(to).Abs(), b.Sub(to).Abs()) })
}

func TestSpeakersKeepToATelevisionsPicture(t *testing.T) {
	const port, spare = 5500, 15 * time.Second
	length, err := time.ParseDuration(cmp.Or(os.Getenv(lengthVariable), "20s"))
	if err != nil {
		t.Fatal(err)
	}
	h := newLounge(t)
	_, stream := h.hub.clip(length + spare)
	h.tv.startCapture()
	h.hub.sockets().broadcast(stream, &net.UDPAddr{IP: net.ParseIP(h.hub.address), Port: port})
	time.Sleep(time.Second / 3) // a broadcast is joined on the way
	h.hub.driftless("play", "--detach", fmt.Sprintf("udp://%s:%d", h.hub.address, port), "--to", "tv,left,right").succeeds()
	eventually(t, "the picture", func() bool { return len(h.tv.flashes()) > 0 })
	time.Sleep(length + time.Second)
	until := now().Add(-time.Second)
	h.hub.driftless("stop").succeeds()
	eventually(t, "the television to be stopped", h.tv.cardIsFree)

	h.judge(until, int(length/time.Second))
	sent, fetched := videoPackets(stream), videoPackets(h.tv.fetched())
	if least := len(sent) * int(length/time.Second) / int((length+spare)/time.Second); len(fetched) < least || !bytes.Contains(sent, fetched) {
		t.Errorf("the %d bytes of video that it fetched are not an unbroken run of at least %d of those sent", len(fetched), least)
	}
	t.Logf("it fetched %d packets of video", len(fetched)/packetSize)
}

func TestATelevisionShowsAFileFromEndToEnd(t *testing.T) {
	const seconds = 16 // more than is read ahead
	h := newLounge(t)
	path, stream := h.hub.clip(seconds * time.Second)
	h.tv.startCapture()
	h.hub.driftless("play", path, "--to", "tv,left,right").succeeds()
	eventually(t, "the television to be stopped", h.tv.cardIsFree)

	h.judge(now(), seconds-1) // the first has no darkness before it
	if sent, fetched := videoPackets(stream), videoPackets(h.tv.fetched()); !bytes.Equal(sent, fetched) {
		t.Errorf("the %d bytes of video that it fetched are not the file's %d", len(fetched), len(sent))
	}
}

func TestASecondTelevisionIsRefused(t *testing.T) {
	e2e.Need(t, "rygel", "gst-inspect-1.0", "ffmpeg")
	l := newLAN(t)
	hub, first, second := l.machine("hub"), l.television("first", 0), l.television("second", 0)
	hub.source(first.room, second.room)
	path, _ := hub.clip(3 * time.Second)
	for _, tv := range []*television{first, second} {
		hub.driftless("set", tv.name, "--role", "television").succeeds()
	}
	for _, command := range [][]string{{"group", "set", "Both", "first", "second"}, {"play", path, "--to", "first,second"}} {
		if p := hub.driftless(command...); p.exitCode() == 0 || !strings.Contains(p.stderr.String(), "only one") {
			t.Errorf("%v exits with %d: %s", command, p.exitCode(), &p.stderr)
		}
	}
	if len(first.runs())+len(second.runs()) > 0 {
		t.Error("one of them was played to")
	}
}
