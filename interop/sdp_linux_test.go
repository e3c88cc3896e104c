//go:build e2e

package interop

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestThirdPartyRTPIsPlayed(t *testing.T) {
	e2e.Need(t, "ffmpeg", "gst-launch-1.0")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	sender := l.Machine("sender")
	sender.IP("route add 224.0.0.0/4 dev eth0")
	warmGStreamer(sender)
	hub.StartSource(kitchen, study)
	hub.RunDriftless("set", "study", "--transport", "multicast")
	const opus = "v=0\nc=IN IP4 239.1.1.1\nm=audio 5004 RTP/AVP 96\na=rtpmap:96 opus/48000/2\n"
	hub.StartDriftless("play", hub.Write("opus.sdp", []byte(opus))).FailsWith("L24")
	typed := "v=0\ns=Line\nc=IN IP4 " + hub.Address + "\nm=audio 5006 RTP/AVP 96\na=rtpmap:96 L24/48000/2\n"
	for i, command := range []string{
		"ffmpeg -v error -re -i %s -c:a pcm_s16be -ar 44100 -sdp_file sent.sdp -f rtp rtp://239.1.2.3:5004",
		"gst-launch-1.0 -q filesrc location=%s ! wavparse ! audioconvert ! rtpL24pay ! udpsink port=5006 host=" +
			hub.Address,
	} {
		hertz := float64(500 + 200*i)
		description := []byte(typed)
		sending := sender.Start(strings.Fields(fmt.Sprintf(command,
			sender.WriteProbe("probe.wav", 48000, longTrack, hertz)))...)
		if i == 0 {
			testbed.Eventually(t, "ffmpeg's SDP", func() bool {
				description = sender.Read("sent.sdp")
				return len(description) > 0
			})
		}
		hub.StartDriftless("play", hub.Write("input.sdp", description))
		kitchen.AwaitTone(hertz, 1)
		testbed.AwaitSync(kitchen, study)
		sending.Kill()
	}
}

// Two sources send the same music, at levels that sum to one only if the mix is aligned to the sample.
func TestSendersOnOneClockAreMixed(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "curl")
	l := testbed.NewLAN(t)
	server := l.Machine("timeserver")
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	startChrony(server, 50)
	senders := []*testbed.Machine{l.Machine("one"), l.Machine("two")}
	for _, m := range senders {
		m.StartDriftless("speaker", "--name", m.Name, "--output", "null")
	}
	startSourcesOnClock(server, append(senders, hub))
	for _, m := range append(senders, hub) {
		awaitClock(m, api.Following, "ntp://"+server.Address)
		m.AwaitSpeakers(3)
	}
	start := time.Now().Add(time.Second).Format(time.RFC3339Nano)
	for i, m := range senders {
		samples := sim.Probe(48000, longTrack, 3001)
		for n := range samples {
			samples[n] *= []float32{1.5, -0.5}[i]
		}
		m.RunDriftless("group", "set", "Desk", m.Name)
		m.RunDriftless("group", "stream", "Desk", "--format", "aes67")
		m.RunDriftless("set", m.Name, "--transport", "multicast")
		m.StartDriftless("play", m.Write("part.wav", audio.WAV(stereo48, audio.S24LE, samples)), "--to",
			"Desk", "--at", start)
		testbed.Eventually(t, "the stream", func() bool { return m.GroupStatus("Desk").Stream != "" })
		hub.Run("curl", "-sSf", "-o", m.Name+".sdp", "http://"+m.Address+":7480/api/v1/groups/Desk/stream.sdp")
	}
	withoutClock := hub.Write("free.sdp", []byte("v=0\nc=IN IP4 239.1.1.1\nm=audio 5004 RTP/AVP 10\n"))
	hub.StartDriftless("play", "--mix", "one.sdp", withoutClock, "--to", "kitchen").FailsWith("one clock")
	hub.StartDriftless("play", "--mix", "one.sdp", "two.sdp", "--to", "kitchen")
	kitchen.AwaitTone(3001, 1)
}

func TestALowLatencyHoldsOverMulticast(t *testing.T) {
	const latency = 150 * time.Millisecond
	hub, _, rooms := startMulticastSystem(t)
	samples := sim.Probe(48000, longTrack, tone)
	in := hub.AddLineIn(stereo48, samples, 50)
	hub.StartDriftless("play", "alsa:line", "--latency", latency.String())
	testbed.AwaitSync(rooms...)
	in.AwaitLatency(rooms[0], latency, time.Millisecond)
	if s := hub.SpeakerStatus("kitchen"); s.Fallback != "" {
		t.Error(s.Fallback)
	}
}
