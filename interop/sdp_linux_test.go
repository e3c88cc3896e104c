//go:build e2e

package interop

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func TestOtherPeoplesRTPIsPlayed(t *testing.T) {
	e2e.Need(t, "ffmpeg", "gst-launch-1.0")
	l := newLAN(t)
	hub, kitchen, study, sender := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, ""), l.machine("sender")
	sender.ip("route add 224.0.0.0/4 dev eth0")
	sender.warmGStreamer()
	hub.source(kitchen, study)
	hub.do("set", "study", "--transport", "multicast")
	hub.driftless("play", hub.write("opus.sdp", []byte("v=0\nc=IN IP4 239.1.1.1\nm=audio 5004 RTP/AVP 96\na=rtpmap:96 opus/48000/2\n"))).failsWith("L24")
	typed := "v=0\ns=Line\nc=IN IP4 " + hub.address + "\nm=audio 5006 RTP/AVP 96\na=rtpmap:96 L24/48000/2\n"
	for i, command := range []string{
		"ffmpeg -v error -re -i %s -c:a pcm_s16be -ar 44100 -sdp_file sent.sdp -f rtp rtp://239.1.2.3:5004",
		"gst-launch-1.0 -q filesrc location=%s ! wavparse ! audioconvert ! rtpL24pay ! udpsink port=5006 host=" + hub.address,
	} {
		hertz, description := float64(500+200*i), []byte(typed)
		sending := sender.start(strings.Fields(fmt.Sprintf(command, sender.probe("probe.wav", 48000, patience, hertz)))...)
		if i == 0 {
			eventually(t, "ffmpeg's SDP", func() bool { description, _ = os.ReadFile(sender.dir + "/sent.sdp"); return len(description) > 0 })
		}
		hub.driftless("play", hub.write("input.sdp", description))
		kitchen.sounds(hertz, 1)
		together(kitchen, study)
		sending.kill()
	}
}

// Two sources send the same music, at levels that sum to one only if they are mixed sample on sample.
func TestSendersOnOneClockAreMixed(t *testing.T) {
	e2e.Need(t, "curl")
	l := newLAN(t)
	server, hub, kitchen := l.machine("timeserver"), l.machine("hub"), l.room("kitchen", 80, "")
	server.startChrony(50)
	senders := []*machine{l.machine("one"), l.machine("two")}
	for _, m := range senders {
		m.driftless("speaker", "--name", m.name, "--output", "null")
	}
	for _, m := range append(senders, hub) {
		m.driftless("source", "--clock", "ntp://"+server.address)
	}
	for _, m := range append(senders, hub) {
		m.clockIs(api.Following, "ntp://"+server.address)
		m.awaitSpeakers(3)
	}
	start := time.Now().Add(time.Second).Format(time.RFC3339Nano)
	for i, m := range senders {
		samples := sim.Probe(48000, patience, 3001)
		for n := range samples {
			samples[n] *= []float32{1.5, -0.5}[i]
		}
		m.do("group", "set", "Desk", m.name)
		m.do("group", "stream", "Desk", "--format", "aes67")
		m.do("set", m.name, "--transport", "multicast")
		m.driftless("play", m.write("part.wav", audio.WAV(stereo48, audio.S24LE, samples)), "--to", "Desk", "--at", start)
		eventually(t, "the stream", func() bool { return m.groupStatus("Desk").Stream != "" })
		hub.must("curl", "-sSf", "-o", m.name+".sdp", "http://"+m.address+":7480/api/v1/groups/Desk/stream.sdp")
	}
	hub.driftless("play", "--mix", "one.sdp", hub.write("free.sdp", []byte("v=0\nc=IN IP4 239.1.1.1\nm=audio 5004 RTP/AVP 10\n")), "--to", "kitchen").failsWith("one clock")
	hub.driftless("play", "--mix", "one.sdp", "two.sdp", "--to", "kitchen")
	kitchen.sounds(3001, 1)
}

func TestALowLatencyHoldsOverMulticast(t *testing.T) {
	const latency = 150 * time.Millisecond
	hub, _, rooms := multicastHouse(t)
	samples := sim.Probe(48000, patience, tone)
	in := hub.lineIn(stereo48, samples, 50)
	hub.driftless("play", "alsa:line", "--latency", latency.String())
	together(rooms...)
	eventually(t, "the latency to be as asked", func() bool {
		got, ok := in.latency(samples, rooms[0].heardLately(), latency, justNow())
		return ok && (got-latency).Abs() < time.Millisecond
	})
	if s := hub.speakerStatus("kitchen"); s.Fallback != "" {
		t.Error(s.Fallback)
	}
}
