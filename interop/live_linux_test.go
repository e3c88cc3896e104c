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

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
)

var stereo48 = audio.Format{Rate: 48000, Layout: audio.Stereo}

// latency is the time from the input to a room's sound, which must be near what is expected.
func (in *lineIn) latency(samples []float32, heard sim.Recording, near time.Duration, at clock.Host) (time.Duration, bool) {
	line := in.captured()
	line.At = line.At.Add(near)
	lag, ok := sim.Lag(sim.Recording{{Format: stereo48, Line: line, Samples: samples}}, heard, at)
	return near + lag, ok
}

func (m *machine) everywhere() api.Group { return m.status().Groups[0] }

func TestALineInputIsHeardAtItsLatency(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	samples := sim.Probe(48000, patience, tone)
	in := hub.lineIn(stereo48, samples, 300)
	hub.source(kitchen, study)
	heardAfter := func(want time.Duration) {
		t.Helper()
		eventually(t, fmt.Sprint("a latency of ", want), func() bool {
			at := justNow()
			got, ok := in.latency(samples, kitchen.heard(), want, at)
			return ok && (got-want).Abs() < 2*time.Millisecond
		})
		together(kitchen, study)
	}

	if p := hub.driftless("play", "alsa:line", "--latency", "10ms"); p.exitCode() != 1 || !strings.Contains(p.stderr.String(), "cannot be met") {
		t.Errorf("too low a latency gives %q", &p.stderr)
	}
	play := hub.driftless("play", "alsa:line", "--latency", "60ms")
	heardAfter(60 * time.Millisecond)
	hub.do("group", "offset", "everywhere", "150ms")
	heardAfter(210 * time.Millisecond)
	eventually(t, "the input's drift to be known", func() bool { in := hub.everywhere().Input; return in != nil && math.Abs(in.DriftPPM-300) < 100 })
	in.unplug()
	if play.exitCode() != 1 || !strings.Contains(play.stderr.String(), "plugged in") {
		t.Errorf("an unplugged input gives %q", &play.stderr)
	}
}

func TestAFastPipeIsPlayedWhole(t *testing.T) {
	l := newLAN(t)
	hub, kitchen := l.machine("hub"), l.room("kitchen", 80, "")
	hub.source(kitchen)
	const length = 3 * time.Second
	samples := sim.Probe(48000, length, tone)
	path, _ := binary()
	kitchen.must("sh", "-c", fmt.Sprintf("cat %s | %s play - --raw 48000:16:2", kitchen.write("raw", audio.S16LE.Append(nil, samples)), path))
	if !slices.Equal(kitchen.heard().Trimmed(), samples) {
		t.Error("the card did not get the pipe's samples")
	}
}

func TestANamedPipeOutlivesItsWriters(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	pipe := filepath.Join(hub.dir, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	hub.do("play", "--detach", pipe)
	defer hub.do("stop")
	writer := hub.start("ffmpeg", "-v", "error", "-re", "-i", hub.probe("a.wav", 44100, patience, tone), "-flush_packets", "1", "-f", "s16le", "-y", pipe)
	kitchen.sounds(tone, 1)
	together(kitchen, study)
	if hub.everywhere().Input == nil {
		t.Error("the writer's clock is not followed")
	}
	writer.kill()
	kitchen.sounds(0, 0)
	if err := os.WriteFile(pipe, audio.WAV(stereo48, audio.S16LE, sim.Probe(48000, time.Second, 2*tone)), 0); err != nil {
		t.Fatal(err)
	}
	kitchen.sounds(2*tone, 1)
}

// transmit has ffmpeg send programmes 1 and 2, a little fast, with a tone on each of their tracks.
func (m *machine) transmit(hertz float64, codec string, output ...string) *process {
	args := []string{"ffmpeg", "-v", "error"}
	for i := range 3 {
		args = append(args, "-readrate", "1.002", "-i", m.probe(fmt.Sprint(hertz, i, ".wav"), 48000, patience, hertz*float64(i+1)))
	}
	args = append(args, strings.Fields("-map 0 -map 1 -map 2 -strict -2 -b:a 320k -metadata:s:a:2 language=deu -c:a "+codec)...)
	return m.start(slices.Concat(args, []string{"-program", "title=One:st=0", "-program", "title=Two:st=1:st=2"}, output)...)
}

func TestBroadcastsFromFFmpeg(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	l := newLAN(t)
	hub, mast, kitchen, study := l.machine("hub"), l.machine("mast"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)

	unicast := "udp://" + hub.address + ":5000"
	play := hub.driftless("play", unicast)
	sender := mast.transmit(500, "s302m", "-f", "mpegts", unicast+"?pkt_size=1316")
	kitchen.sounds(500, 1)
	together(kitchen, study)
	sender.kill()
	sender = mast.transmit(700, "mp2", "-f", "mpegts", unicast+"?pkt_size=1316") // another channel
	kitchen.sounds(700, 1)
	together(kitchen, study)
	if g := hub.everywhere(); g.Title != "One" || g.Input == nil || g.Problems != nil {
		t.Errorf("the status is %+v", g)
	}
	sender.kill()
	hub.do("stop")
	play.succeeds()

	const group = "rtp://239.1.2.3:5004"
	mast.ip("route add 239.0.0.0/8 dev eth0")
	sender = mast.transmit(300, "ac3", "-f", "rtp_mpegts", group)
	hub.driftless("play", group, "--audio-track", "2")
	kitchen.sounds(600, 1)
	together(kitchen, study)
	sender.kill()

	address := "http://" + mast.address + ":8000/tv"
	serve := func(hertz float64) *process {
		p := mast.transmit(hertz, "aac", "-f", "mpegts", "-listen", "1", address)
		eventually(t, "ffmpeg to listen", func() bool { return strings.Contains(mast.must("ss", "-tan"), ":8000") })
		return p
	}
	sender = serve(400)
	hub.driftless("play", address, "--programme", "two", "--audio-track", "deu")
	kitchen.sounds(1200, 1)
	together(kitchen, study)
	sender.kill()
	serve(500)
	kitchen.sounds(1500, 1)
}
