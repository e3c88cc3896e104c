//go:build e2e

package interop

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const dropStream = "ip daddr 239.69.0.0/16 counter drop"

// startMulticastSystem starts a source and three rooms. The first two get multicast, and the third unicast.
func startMulticastSystem(t *testing.T) (hub *testbed.Machine, source *testbed.Process, rooms []*testbed.Room) {
	l := testbed.NewLAN(t)
	hub = l.Machine("hub")
	rooms = []*testbed.Room{l.Room("kitchen", 80, ""), l.Room("study", -60, ""), l.Room("den", 15, "")}
	source = hub.StartSource(rooms...)
	hub.RunDriftless("set", "kitchen,study", "--transport", "multicast")
	return hub, source, rooms
}

func TestMulticastAndUnicastPlayAsOne(t *testing.T) {
	hub, source, rooms := startMulticastSystem(t)
	kitchen, study, den := rooms[0], rooms[1], rooms[2]
	hub.StartDriftless("play", hub.WriteProbe("probe.wav", 44100, 3*longTrack, tone))
	testbed.AwaitSync(rooms...)
	const oneFeed = 2.35 // Mbit/s
	if got := source.MegabitsOver(time.Second); got > 2.5*oneFeed {
		t.Errorf("three speakers take %.1f Mbit/s", got)
	}
	s := hub.SpeakerStatus("study")
	if s.Fallback != "" || s.DriftPPM == nil || s.ErrorUS == nil || hub.Everywhere().Stream == "" {
		t.Errorf("the status is %+v", s)
	}

	from := testbed.JustNow()
	study.Filter("ip daddr 239.69.0.0/16 numgen random mod 20 0 counter drop")
	testbed.Eventually(t, "retransmissions", func() bool { return hub.SpeakerStatus("study").Retransmissions > 10 })
	checkStayedInSync(from, study, den)

	study.Filter(dropStream)
	testbed.Eventually(t, "the study to fall back", func() bool {
		return strings.Contains(hub.RunDriftless("status"), "multicast does not reach it")
	})
	testbed.AwaitSync(rooms...)
	study.Filter()
	returning := testbed.JustNow()
	glitches := 0
	testbed.Eventually(t, "the study to return", func() bool { return hub.SpeakerStatus("study").Fallback == "" })
	testbed.AwaitSync(rooms...) // lasts long enough to cover the switch back to multicast
	// The unicast feed and the multicast stream are resampled a microsecond apart, so the switch between them may leave
	// a small discontinuity in the tone. It must leave no gap.
	until := testbed.JustNow().Add(-100 * time.Millisecond)
	heard := testbed.Recordings(study)
	for at := returning.Add(time.Second / 2); at < until; at = at.Add(15 * time.Millisecond) {
		_, level := heard[0].Tone(at)
		gap := level < 0.98*sim.ProbeLevel
		if heard[0].CheckTone(at, at.Add(20*time.Millisecond), tone) != nil {
			glitches++
		}
		if gap || glitches > 3 {
			t.Fatalf("the study was disturbed %v after multicast came back", at.Sub(returning))
		}
	}
	checkStayedInSync(from, kitchen, den)

	hub.RunDriftless("set", "study", "--gain", "-6.0206dB", "--delay", "1ms")
	study.AwaitTone(tone, 0.5)
	testbed.AwaitLag(den, study, time.Millisecond, testbed.SyncTolerance)
	hub.RunDriftless("set", "study", "--gain", "0", "--delay", "0", "--role", "right")
	hub.RunDriftless("set", "kitchen", "--role", "left")
	study.AwaitTone(tone, 1)
	hub.RunDriftless("pause")
	study.AwaitSilence()
	hub.RunDriftless("resume")
	study.AwaitTone(tone, 1)
}

func TestAnnouncementsReachJustTheirMulticastSpeakers(t *testing.T) {
	hub, _, rooms := startMulticastSystem(t)
	kitchen, study, den := rooms[0], rooms[1], rooms[2]
	bell := hub.WriteProbe("bell.wav", 48000, 1500*time.Millisecond, 500)
	ring := hub.StartDriftless("announce", bell)
	kitchen.AwaitTone(500, announcementLevel)
	study.AwaitTone(500, announcementLevel)
	ring.Succeeds()

	hub.RunDriftless("play", "--detach", hub.WriteProbe("probe.wav", 48000, longTrack, tone), "--to", "Everywhere")
	kitchen.AwaitTone(tone, 1)
	testbed.AwaitSync(rooms...)
	from := testbed.JustNow()
	ring = hub.StartDriftless("announce",
		hub.Write("silence.wav", audio.WAV(stereo48, audio.S16LE, make([]float32, 2*48000))), "--to", "study")
	study.AwaitTone(tone, 1-announcementLevel)
	ring.Succeeds()
	testbed.AwaitSync(rooms...)
	kitchen.AwaitTone(tone, 1)
	if err := kitchen.Recording().CheckTone(from, testbed.JustNow(), tone); err != nil {
		t.Errorf("the kitchen was disturbed: %v", err)
	}
	ring = hub.StartDriftless("announce", "silence.wav")
	for _, r := range []*testbed.Room{kitchen, study, den} {
		r.AwaitTone(tone, 1-announcementLevel)
	}
	ring.Succeeds()
	hub.RunDriftless("stop")
}

func TestOtherPlayersDecodeTheMulticast(t *testing.T) {
	e2e.Need(t, "ffmpeg", "gst-launch-1.0", "curl")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	den := l.Room("den", -15, "")
	guest := l.Machine("guest")
	guest.IP("route add 224.0.0.0/4 dev eth0")
	warmGStreamer(guest)
	hub.StartSource(kitchen, den)
	hub.RunDriftless("set", "kitchen", "--transport", "multicast")
	hub.StartDriftless("group", "stream", "Everywhere", "--address", "10.0.0.1").FailsWith("multicast")
	samples := sim.Probe(48000, 2*longTrack, tone)
	file := hub.Write("probe.wav", audio.WAV(stereo48, audio.S16LE, samples))
	for format, holds := range map[string]string{"auto": "a=ptime:5\r", "aes67": "a=ptime:1\r"} {
		hub.RunDriftless("group", "stream", "Everywhere", "--format", format, "--address", "239.69.7.7")
		play := hub.StartDriftless("play", file)
		testbed.AwaitSync(kitchen, den)
		guest.Run("curl", "-sSf", "-o", "stream.sdp",
			fmt.Sprintf("http://%s:7480/api/v1/groups/Everywhere/stream.sdp", hub.Address))
		text := guest.Read("stream.sdp")
		for _, want := range []string{
			holds, "c=IN IP4 239.69.7.7/16", "L24/48000/2", "a=ts-refclk:ntp=" + hub.Address, "a=mediaclk:direct=",
		} {
			if !strings.Contains(string(text), want) {
				t.Errorf("%s: %q is not in\n%s", format, want, text)
			}
		}
		for _, input := range []string{"stream.sdp", "sap://239.255.255.255"} {
			checkDecodes(guest, strings.Replace(ffmpegStart, "udp,", "udp,sap,", 1)+input+ffmpegEnd,
				audio.S24LE.Append(nil, samples))
		}
		checkDecodes(guest, "gst-launch-1.0 -q filesrc location=stream.sdp ! sdpdemux"+gstreamerEnd,
			audio.S24LE.Append(nil, samples))
		if s := hub.SpeakerStatus("kitchen"); s.Fallback != "" {
			t.Errorf("%s: %s", format, s.Fallback)
		}
		hub.RunDriftless("stop")
		play.Succeeds()
		kitchen.AwaitCardFree()
	}
}
