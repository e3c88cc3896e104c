//go:build e2e

package interop

import (
	"bytes"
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
)

// Each player writes 24-bit samples to the file heard.raw.
const (
	ffmpegStart  = "ffmpeg -nostdin -v error -protocol_whitelist file,udp,rtp -analyzeduration 200000 -max_probe_packets 50 -i "
	ffmpegEnd    = " -flush_packets 1 -f s24le heard.raw"
	gstreamerEnd = " ! decodebin ! audioconvert dithering=none ! audio/x-raw,format=S24LE ! filesink buffer-mode=unbuffered location=heard.raw"
)

func TestOtherPlayersDecodeOurFeeds(t *testing.T) {
	e2e.Need(t, "ffmpeg", "gst-launch-1.0", "dumpcap", "tshark", "curl")
	const length = time.Minute
	samples := sim.Probe(48000, length, tone)
	for i := range samples {
		samples[i] += float32(i%251) / (1 << 23) // so that all 24 bits count
	}
	bySDP := []string{ffmpegStart + "feed.sdp" + ffmpegEnd, "gst-launch-1.0 -q filesrc location=feed.sdp ! sdpdemux" + gstreamerEnd}
	for _, c := range []struct {
		transport, dissector, holds string
		players                     []string
	}{
		{"rtp", "rtp", "rtp", bySDP},
		{"rtp-ts", "rtp", "rtp mp2t mpeg_pat mpeg_pmt mpeg-pes", bySDP},
		{"udp-ts", "mp2t", "mp2t mpeg_pat mpeg_pmt mpeg-pes", []string{
			ffmpegStart + "udp://@:" + stubPort + ffmpegEnd,
			"gst-launch-1.0 -q udpsrc buffer-size=1000000 port=" + stubPort + " caps=video/mpegts,systemstream=true" + gstreamerEnd,
		}},
	} {
		t.Run(c.transport, func(t *testing.T) {
			l := newLAN(t)
			hub, den := l.machine("hub"), l.machine("den")
			den.warmGStreamer()
			den.startStub()
			den.cutRuns()
			hub.source(&room{machine: den})
			const filter = "udp and not port 1900 and not port 5353 and not port 5005 and udp[8:4] != 0x48545450" // no SSDP, nor a player's RTCP
			capture := den.start("dumpcap", "-q", "-i", "eth0", "-f", filter, "-B", "16", "-w", "capture.pcapng")
			eventually(t, "the capture to start", func() bool { return strings.Contains(capture.stderr.String(), "File:") })

			hub.driftless("set", "stub", "--transport", c.transport).succeeds()
			file := hub.write("probe.wav", audio.WAV(audio.Format{Rate: 48000, Layout: audio.Stereo}, audio.S24LE, samples))
			hub.driftless("play", "--detach", file).succeeds()
			if c.dissector == "rtp" {
				den.must("curl", "-sSf", "-o", "feed.sdp", "http://"+hub.address+":7480/api/v1/speakers/stub/feed.sdp")
			}
			for _, player := range c.players {
				den.decodes(player, audio.S24LE.Append(nil, samples))
			}
			_ = capture.Process.Signal(syscall.SIGTERM)
			capture.succeeds()
			den.dissects(c.dissector, strings.Fields(c.holds))
		})
	}
}

// warmGStreamer has it list its plugins before anything plays. That takes many seconds, so the list is kept.
func (m *machine) warmGStreamer() {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = buildDir
	}
	m.env = append(m.env, "GST_REGISTRY="+filepath.Join(cache, "driftless-ci", "gstreamer.registry"))
	m.must("gst-launch-1.0", "fakesrc", "num-buffers=0", "!", "fakesink")
}

// decodes runs a player until it has put out a second that is, bit for bit, a part of sent.
func (m *machine) decodes(player string, sent []byte) {
	m.t.Helper()
	const second = 48000 * 2 * 3
	path := filepath.Join(m.dir, "heard.raw")
	os.Remove(path)
	defer m.start(strings.Fields(player)...).kill()
	eventually(m.t, "a second of the file from "+player, func() bool {
		heard, _ := os.ReadFile(path)
		return len(heard) >= second && bytes.Contains(sent, heard[len(heard)-second:])
	})
}

// dissects has tshark go through the capture, which must hold NTP and the protocols named.
func (m *machine) dissects(dissector string, protocols []string) {
	m.t.Helper()
	const ef, af41 = "46", "34"
	report := m.must("tshark", "-n", "-r", "capture.pcapng", "-o", "mpeg_sect.verify_crc:TRUE",
		"-d", "udp.port=="+stubPort+","+dissector, "-d", "udp.port==32768-60999,ntp", "-T", "fields",
		"-e", "frame.protocols", "-e", "ip.dsfield.dscp", "-e", "udp.dstport", "-e", "_ws.malformed", "-e", "_ws.expert.message")
	unseen := append([]string{"ntp"}, protocols...)
	for line := range strings.Lines(report) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		layers, class := strings.Split(fields[0], ":"), ef
		if fields[2] == stubPort {
			class = af41
		}
		if fields[1] != class || fields[3] != "" || fields[4] != "" {
			m.t.Fatalf("tshark says %q", fields)
		}
		unseen = slices.DeleteFunc(unseen, func(p string) bool { return slices.Contains(layers, p) })
	}
	if len(unseen) > 0 {
		m.t.Errorf("tshark sees no %v", unseen)
	}
}
