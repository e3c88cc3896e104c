//go:build e2e

package interop

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestALineInputIsHeardAtItsLatency(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	samples := sim.Probe(48000, longTrack, tone)
	in := hub.AddLineIn(stereo48, samples, 300)
	hub.StartSource(kitchen, study)
	heardAfter := func(want time.Duration) {
		t.Helper()
		in.AwaitLatency(kitchen, want, 2*time.Millisecond)
		testbed.AwaitSync(kitchen, study)
	}

	hub.StartDriftless("play", "alsa:line", "--latency", "10ms").FailsWith("cannot be met")
	play := hub.StartDriftless("play", "alsa:line", "--latency", "60ms")
	heardAfter(60 * time.Millisecond)
	hub.RunDriftless("group", "offset", "everywhere", "150ms")
	heardAfter(210 * time.Millisecond)
	testbed.Eventually(t, "the input's drift to be known", func() bool {
		in := hub.Everywhere().Input
		return in != nil && math.Abs(in.DriftPPM-300) < 100
	})
	in.Unplug()
	play.FailsWith("plugged in")
}

func TestAFastPipeIsPlayedWhole(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	hub.StartSource(kitchen)
	const length = 3 * time.Second
	samples := sim.Probe(48000, length, tone)
	raw := kitchen.Write("raw", audio.S16LE.Append(nil, samples))
	kitchen.Run("sh", "-c", fmt.Sprintf("cat %s | %s play - --raw 48000:16:2", raw, testbed.Binary(t)))
	if !slices.Equal(kitchen.Recording().Trimmed(), samples) {
		t.Error("the card did not get the pipe's samples")
	}
}

func TestANamedPipeOutlivesItsWriters(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	pipe := filepath.Join(hub.Dir, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	hub.RunDriftless("play", "--detach", pipe)
	defer hub.RunDriftless("stop")
	writer := hub.Start("ffmpeg", "-v", "error", "-re", "-i", hub.WriteProbe("a.wav", 44100, longTrack, tone),
		"-flush_packets", "1", "-f", "s16le", "-y", pipe)
	kitchen.AwaitTone(tone, 1)
	testbed.AwaitSync(kitchen, study)
	if hub.Everywhere().Input == nil {
		t.Error("the writer's clock is not followed")
	}
	writer.Kill()
	kitchen.AwaitSilence()
	hub.Check(os.WriteFile(pipe, audio.WAV(stereo48, audio.S16LE, sim.Probe(48000, time.Second, 2*tone)), 0))
	kitchen.AwaitTone(2*tone, 1)
}

// transmit makes ffmpeg send an MPEG-TS with programmes 1 and 2, 2000 ppm fast. Their three audio tracks have
// tones of one, two and three times hertz.
func transmit(m *testbed.Machine, hertz float64, codec string, output ...string) *testbed.Process {
	args := []string{"ffmpeg", "-v", "error"}
	for i := range 3 {
		args = append(args, "-readrate", "1.002", "-i",
			m.WriteProbe(fmt.Sprint(hertz, i, ".wav"), 48000, longTrack, hertz*float64(i+1)))
	}
	args = append(args,
		strings.Fields("-map 0 -map 1 -map 2 -strict -2 -b:a 320k -metadata:s:a:2 language=deu -c:a "+codec)...)
	args = append(args, "-program", "title=One:st=0", "-program", "title=Two:st=1:st=2")
	return m.Start(append(args, output...)...)
}

func TestBroadcastsFromFFmpeg(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	mast := l.Machine("mast")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)

	unicast := "udp://" + hub.Address + ":5000"
	play := hub.StartDriftless("play", unicast)
	sender := transmit(mast, 500, "s302m", "-f", "mpegts", unicast+"?pkt_size=1316")
	kitchen.AwaitTone(500, 1)
	testbed.AwaitSync(kitchen, study)
	sender.Kill()
	sender = transmit(mast, 700, "mp2", "-f", "mpegts", unicast+"?pkt_size=1316") // another channel
	kitchen.AwaitTone(700, 1)
	testbed.AwaitSync(kitchen, study)
	if g := hub.Everywhere(); g.Title != "One" || g.Input == nil || g.Problems != nil {
		t.Errorf("the status is %+v", g)
	}
	sender.Kill()
	hub.RunDriftless("stop")
	play.Succeeds()

	const group = "rtp://239.1.2.3:5004"
	mast.IP("route add 239.0.0.0/8 dev eth0")
	sender = transmit(mast, 300, "ac3", "-f", "rtp_mpegts", group)
	hub.StartDriftless("play", group, "--audio-track", "2")
	kitchen.AwaitTone(600, 1)
	testbed.AwaitSync(kitchen, study)
	sender.Kill()

	address := "http://" + mast.Address + ":8000/tv"
	serve := func(hertz float64) *testbed.Process {
		p := transmit(mast, hertz, "aac", "-f", "mpegts", "-listen", "1", address)
		testbed.Eventually(t, "ffmpeg to listen", func() bool {
			return strings.Contains(mast.Run("ss", "-tan"), ":8000")
		})
		return p
	}
	sender = serve(400)
	hub.StartDriftless("play", address, "--programme", "two", "--audio-track", "deu")
	kitchen.AwaitTone(1200, 1)
	testbed.AwaitSync(kitchen, study)
	sender.Kill()
	serve(500)
	kitchen.AwaitTone(1500, 1)
}
