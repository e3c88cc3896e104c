//go:build e2e

package interop

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

const dropStream = "ip daddr 239.69.0.0/16 counter drop"

// multicastHouse plays to two rooms by multicast, and to a third by unicast.
func multicastHouse(t *testing.T) (hub *machine, source *process, rooms []*room) {
	l := newLAN(t)
	hub, rooms = l.machine("hub"), []*room{l.room("kitchen", 80, ""), l.room("study", -60, ""), l.room("den", 15, "")}
	source = hub.source(rooms...)
	hub.do("set", "kitchen,study", "--transport", "multicast")
	return hub, source, rooms
}

func TestMulticastAndUnicastPlayAsOne(t *testing.T) {
	hub, source, rooms := multicastHouse(t)
	kitchen, study, den := rooms[0], rooms[1], rooms[2]
	hub.driftless("play", hub.probe("probe.wav", 44100, 3*patience, tone))
	together(rooms...)
	const oneFeed = 2.35
	if got := source.megabitsOver(time.Second); got > 2.5*oneFeed {
		t.Errorf("three speakers take %.1f Mbit/s", got)
	}
	if s := hub.speakerStatus("study"); s.Fallback != "" || s.DriftPPM == nil || s.ErrorUS == nil || hub.everywhere().Stream == "" {
		t.Errorf("the status is %+v", s)
	}

	from := justNow()
	study.filter("ip daddr 239.69.0.0/16 numgen random mod 20 0 counter drop")
	eventually(t, "repairs", func() bool { return hub.speakerStatus("study").Resends > 10 })
	keptTogether(from, study, den)

	study.filter(dropStream)
	eventually(t, "the study to fall back", func() bool { return strings.Contains(hub.do("status"), "multicast does not reach it") })
	together(rooms...)
	study.filter()
	returning, kinks := justNow(), 0
	eventually(t, "the study to return", func() bool { return hub.speakerStatus("study").Fallback == "" })
	time.Sleep(time.Second)
	// The two stages are a microsecond apart, which is a kink, but there must be no gap.
	until, heard := justNow().Add(-window), recordings(study)
	for at := returning; at < until; at = at.Add(15 * time.Millisecond) {
		_, level := heard[0].Tone(at)
		if at.Sub(returning) > time.Second/2 && (level < 0.98*sim.ProbeLevel || heard[0].CheckTone(at, at.Add(window/5), tone) != nil) {
			if kinks++; kinks > 3 || level < 0.98*sim.ProbeLevel {
				t.Fatalf("the study was disturbed %v after multicast came back", at.Sub(returning))
			}
		}
	}
	together(rooms...)
	keptTogether(from, kitchen, den)

	hub.do("set", "study", "--gain", "-6.0206dB", "--delay", "1ms")
	study.sounds(tone, 0.5)
	eventually(t, "the study's delay", func() bool {
		lag, ok := sim.Lag(den.heardLately(), study.heardLately(), justNow())
		return ok && (lag-time.Millisecond).Abs() < inSync
	})
	hub.do("set", "study", "--gain", "0", "--delay", "0", "--role", "right")
	hub.do("set", "kitchen", "--role", "left")
	study.sounds(tone, 1)
	hub.do("pause")
	study.sounds(0, 0)
	hub.do("resume")
	study.sounds(tone, 1)
}

func TestAnnouncementsReachJustTheirMulticastSpeakers(t *testing.T) {
	hub, _, rooms := multicastHouse(t)
	kitchen, study, den := rooms[0], rooms[1], rooms[2]
	bell := hub.probe("bell.wav", 48000, 1500*time.Millisecond, 500)
	ring := hub.driftless("announce", bell)
	kitchen.sounds(500, announcementLevel)
	study.sounds(500, announcementLevel)
	ring.succeeds()

	hub.do("play", "--detach", hub.probe("probe.wav", 48000, patience, tone), "--to", "Everywhere")
	kitchen.sounds(tone, 1)
	together(rooms...)
	from := justNow()
	ring = hub.driftless("announce", hub.write("hush.wav", audio.WAV(stereo48, audio.S16LE, make([]float32, 2*48000))), "--to", "study")
	study.sounds(tone, 1-announcementLevel)
	ring.succeeds()
	together(rooms...)
	kitchen.sounds(tone, 1)
	if err := kitchen.heard().CheckTone(from, justNow(), tone); err != nil {
		t.Errorf("the kitchen was disturbed: %v", err)
	}
	ring = hub.driftless("announce", "hush.wav")
	for _, r := range []*room{kitchen, study, den} {
		r.sounds(tone, 1-announcementLevel)
	}
	ring.succeeds()
	hub.do("stop")
}

func TestOtherPlayersDecodeTheMulticast(t *testing.T) {
	e2e.Need(t, "ffmpeg", "gst-launch-1.0", "curl")
	l := newLAN(t)
	hub, kitchen, den, guest := l.machine("hub"), l.room("kitchen", 80, ""), l.room("den", -15, ""), l.machine("guest")
	guest.ip("route add 224.0.0.0/4 dev eth0")
	guest.warmGStreamer()
	hub.source(kitchen, den)
	hub.do("set", "kitchen", "--transport", "multicast")
	hub.driftless("group", "stream", "Everywhere", "--address", "10.0.0.1").failsWith("multicast")
	samples := sim.Probe(48000, 2*patience, tone)
	file := hub.write("probe.wav", audio.WAV(stereo48, audio.S16LE, samples))
	for format, holds := range map[string]string{"auto": "a=ptime:5\r", "aes67": "a=ptime:1\r"} {
		hub.do("group", "stream", "Everywhere", "--format", format, "--address", "239.69.7.7")
		play := hub.driftless("play", file)
		together(kitchen, den)
		guest.must("curl", "-sSf", "-o", "stream.sdp", fmt.Sprintf("http://%s:7480/api/v1/groups/Everywhere/stream.sdp", hub.address))
		text, _ := os.ReadFile(guest.dir + "/stream.sdp")
		for _, want := range []string{holds, "c=IN IP4 239.69.7.7/16", "L24/48000/2", "a=ts-refclk:ntp=" + hub.address, "a=mediaclk:direct="} {
			if !strings.Contains(string(text), want) {
				t.Errorf("%s: %q is not in\n%s", format, want, text)
			}
		}
		for _, input := range []string{"stream.sdp", "sap://239.255.255.255"} {
			guest.decodes(strings.Replace(ffmpegStart, "udp,", "udp,sap,", 1)+input+ffmpegEnd, audio.S24LE.Append(nil, samples))
		}
		guest.decodes("gst-launch-1.0 -q filesrc location=stream.sdp ! sdpdemux"+gstreamerEnd, audio.S24LE.Append(nil, samples))
		if s := hub.speakerStatus("kitchen"); s.Fallback != "" {
			t.Errorf("%s: %s", format, s.Fallback)
		}
		hub.do("stop")
		play.succeeds()
		eventually(t, "the card to be released", kitchen.cardIsFree)
	}
}
