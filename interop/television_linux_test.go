//go:build e2e

package interop

import (
	"bytes"
	"cmp"
	"fmt"
	"net"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	lipSync       = 20 * time.Millisecond
	televisionPPM = 200
	// joinsWithin allows for the speakers starting only once the television's position is known.
	joinsWithin = 3 * time.Second
	// lengthVariable names the environment variable that sets for how long the broadcast is watched, such as 10m.
	lengthVariable = "DRIFTLESS_TEST_TELEVISION"
)

// televisionFixture is a source, a television and two of our speakers.
type televisionFixture struct {
	*testing.T
	hub      *testbed.Machine
	tv       *television
	speakers []*testbed.Room
}

func newTelevisionFixture(t *testing.T) *televisionFixture {
	e2e.Need(t, "rygel", "gst-inspect-1.0", "ffmpeg", "dumpcap", "tshark")
	l := testbed.NewLAN(t)
	h := &televisionFixture{
		T: t, hub: l.Machine("hub"), tv: newTelevision(l, "tv", televisionPPM),
		speakers: []*testbed.Room{l.Room("left", -80, ""), l.Room("right", 50, "")},
	}
	h.hub.StartSource(append(h.speakers, h.tv.Room)...)
	h.hub.RunDriftless("set", "tv", "--role", "television")
	return h
}

// checkLipSync compares each flash with each speaker's nearest beep, and the reverse, up to a true time.
func (h *televisionFixture) checkLipSync(until clock.Host, leastFlashes int) {
	flashes := h.tv.flashes()
	if len(flashes) < leastFlashes {
		h.Fatalf("the television showed %d flashes, not %d: %s", len(flashes), leastFlashes, &h.tv.Speaker.Log)
	}
	for _, run := range h.tv.Runs()[1:] {
		h.Logf("%v in, the television's own card was started again, which stalls its video",
			clock.Host(clock.Seconds(run.Started)).Sub(flashes[0]))
	}
	for _, speaker := range h.speakers {
		beeps := beepsIn(speaker.Recording())
		if len(beeps) < 2 || beeps[0].Sub(flashes[0]) > joinsWithin {
			h.Fatalf("%s is not heard within %v of the first flash", speaker.Name, joinsWithin)
		}
		var lags []time.Duration
		from := beeps[0].Add(framesInFlash * frameTime) // the speaker may have joined during a beep
		for _, flash := range between(flashes, from, until) {
			lags = append(lags, nearest(beeps, flash).Sub(flash))
			if lag := lags[len(lags)-1]; lag.Abs() > lipSync {
				h.Errorf("%v in, %s is %v after the video", flash.Sub(flashes[0]), speaker.Name, lag)
			}
		}
		for _, beep := range between(beeps, from, until) {
			if nearest(flashes, beep).Sub(beep).Abs() > lipSync {
				h.Errorf("%v in, %s beeps with no flash", beep.Sub(flashes[0]), speaker.Name)
			}
		}
		slices.Sort(lags)
		h.Logf("%s: first heard %v after the first flash; over %d flashes it is %v to %v after the video, %v in the median",
			speaker.Name, beeps[0].Sub(flashes[0]), len(lags), lags[0], lags[len(lags)-1], lags[len(lags)/2])
	}
	// Flashes are a whole number of frames apart, so the remainders add up to the time that the television has gained.
	var gained time.Duration
	for i, flash := range flashes[1:] {
		gap := flash.Sub(flashes[i])
		gained += gap.Round(frameTime) - gap
	}
	span := flashes[len(flashes)-1].Sub(flashes[0])
	h.Logf("the video gained %v on the sender in %v: %.0f ppm", gained, span, 1e6*gained.Seconds()/span.Seconds())
	if (gained - span*televisionPPM/1e6).Abs() > lipSync/2 {
		h.Error("the video does not keep the pace of the television's card")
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
	h := newTelevisionFixture(t)
	_, stream := writeClip(h.hub, length+spare)
	h.tv.startCapture()
	broadcast(h.hub.Sockets(), stream, &net.UDPAddr{IP: net.ParseIP(h.hub.Address), Port: port})
	time.Sleep(time.Second / 3) // so that the source joins the broadcast mid-stream
	h.hub.RunDriftless("play", "--detach", fmt.Sprintf("udp://%s:%d", h.hub.Address, port), "--to", "tv,left,right")
	testbed.Eventually(t, "the video", func() bool { return len(h.tv.flashes()) > 0 })
	time.Sleep(length + time.Second)
	until := testbed.Now().Add(-time.Second)
	h.hub.RunDriftless("stop")
	h.tv.AwaitCardFree()

	h.checkLipSync(until, int(length/time.Second))
	sent := videoPackets(stream)
	fetched := videoPackets(h.tv.fetched())
	least := len(sent) * int(length/time.Second) / int((length+spare)/time.Second)
	if len(fetched) < least || !bytes.Contains(sent, fetched) {
		t.Errorf("the %d bytes of video that it fetched are not an unbroken run of at least %d of those sent",
			len(fetched), least)
	}
	t.Logf("it fetched %d packets of video", len(fetched)/packetSize)
}

func TestATelevisionShowsAFileFromEndToEnd(t *testing.T) {
	const seconds = 16 // more than the source reads ahead
	h := newTelevisionFixture(t)
	path, stream := writeClip(h.hub, seconds*time.Second)
	h.tv.startCapture()
	h.hub.RunDriftless("play", path, "--to", "tv,left,right")
	h.tv.AwaitCardFree()

	h.checkLipSync(testbed.Now(), seconds-1) // the first flash has no dark frame before it
	if sent, fetched := videoPackets(stream), videoPackets(h.tv.fetched()); !bytes.Equal(sent, fetched) {
		t.Errorf("the %d bytes of video that it fetched are not the file's %d", len(fetched), len(sent))
	}
}

func TestASecondTelevisionIsRefused(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "rygel", "gst-inspect-1.0", "ffmpeg")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	first := newTelevision(l, "first", 0)
	second := newTelevision(l, "second", 0)
	hub.StartSource(first.Room, second.Room)
	path, _ := writeClip(hub, 3*time.Second)
	for _, tv := range []*television{first, second} {
		hub.RunDriftless("set", tv.Name, "--role", "television")
	}
	for _, command := range [][]string{
		{"group", "set", "Both", "first", "second"}, {"play", path, "--to", "first,second"},
	} {
		if p := hub.StartDriftless(command...); p.ExitCode() == 0 || !p.Logged("only one") {
			t.Errorf("%v exits with %d: %s", command, p.ExitCode(), &p.Log)
		}
	}
	if len(first.Runs())+len(second.Runs()) > 0 {
		t.Error("one of them was played to")
	}
}
