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
	"github.com/driftless/driftless/interop/internal/testbed"
)

// Each player writes 24-bit samples to the file heard.raw.
const (
	ffmpegStart  = "ffmpeg -nostdin -v error -protocol_whitelist file,udp,rtp -analyzeduration 200000 -max_probe_packets 50 -i "
	ffmpegEnd    = " -flush_packets 1 -f s24le heard.raw"
	gstreamerEnd = " ! decodebin ! audioconvert dithering=none ! audio/x-raw,format=S24LE" +
		" ! filesink buffer-mode=unbuffered location=heard.raw"
)

func TestOtherPlayersDecodeOurFeeds(t *testing.T) {
	e2e.Need(t, "ffmpeg", "gst-launch-1.0", "dumpcap", "tshark", "curl")
	const length = time.Minute
	samples := sim.Probe(48000, length, tone)
	for i := range samples {
		samples[i] += float32(i%251) / (1 << 23) // so that all 24 bits count
	}
	bySDP := []string{
		ffmpegStart + "feed.sdp" + ffmpegEnd, "gst-launch-1.0 -q filesrc location=feed.sdp ! sdpdemux" + gstreamerEnd,
	}
	for _, c := range []struct {
		transport, dissector, holds string
		players                     []string
	}{
		{"rtp", "rtp", "rtp", bySDP},
		{"rtp-ts", "rtp", "rtp mp2t mpeg_pat mpeg_pmt mpeg-pes", bySDP},
		{"udp-ts", "mp2t", "mp2t mpeg_pat mpeg_pmt mpeg-pes", []string{
			ffmpegStart + "udp://@:" + testbed.StubPort + ffmpegEnd,
			"gst-launch-1.0 -q udpsrc buffer-size=1000000 port=" + testbed.StubPort +
				" caps=video/mpegts,systemstream=true" + gstreamerEnd,
		}},
	} {
		t.Run(c.transport, func(t *testing.T) {
			l := testbed.NewLAN(t)
			hub := l.Machine("hub")
			den := l.Machine("den")
			warmGStreamer(den)
			startStub(den)
			den.DisableGSO()
			hub.StartSource(&testbed.Room{Machine: den})
			// Leave out SSDP, mDNS and the player's RTCP.
			const filter = "udp and not port 1900 and not port 5353 and not port 5005 and udp[8:4] != 0x48545450"
			capture := den.Start("dumpcap", "-q", "-i", "eth0", "-f", filter, "-B", "16", "-w", "capture.pcapng")
			capture.AwaitLog("File:")

			hub.RunDriftless("set", "stub", "--transport", c.transport)
			file := hub.Write("probe.wav", audio.WAV(stereo48, audio.S24LE, samples))
			hub.RunDriftless("play", "--detach", file)
			if c.dissector == "rtp" {
				den.Run("curl", "-sSf", "-o", "feed.sdp", "http://"+hub.Address+":7480/api/v1/speakers/stub/feed.sdp")
			}
			for _, player := range c.players {
				checkDecodes(den, player, audio.S24LE.Append(nil, samples))
			}
			capture.Signal(syscall.SIGTERM)
			capture.Succeeds()
			checkCapture(den, c.dissector, strings.Fields(c.holds))
		})
	}
}

// warmGStreamer makes GStreamer list its plug-ins before anything plays. That takes many seconds, so the list is
// cached between runs.
func warmGStreamer(m *testbed.Machine) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = testbed.BuildPath("cache")
	}
	m.Env = append(m.Env, "GST_REGISTRY="+filepath.Join(cache, "driftless-ci", "gstreamer.registry"))
	m.Run("gst-launch-1.0", "fakesrc", "num-buffers=0", "!", "fakesink")
}

// checkDecodes runs a player until it has written a second of sound that is, bit for bit, a part of sent.
func checkDecodes(m *testbed.Machine, player string, sent []byte) {
	m.T.Helper()
	const second = 48000 * 2 * 3
	m.Check(os.RemoveAll(filepath.Join(m.Dir, "heard.raw")))
	defer m.Start(strings.Fields(player)...).Kill()
	testbed.Eventually(m.T, "a second of the file from "+player, func() bool {
		heard := m.Read("heard.raw")
		return len(heard) >= second && bytes.Contains(sent, heard[len(heard)-second:])
	})
}

// checkCapture makes tshark dissect the capture. It must be well formed, have the right DSCP marks, and hold NTP
// and the named protocols.
func checkCapture(m *testbed.Machine, dissector string, protocols []string) {
	m.T.Helper()
	const ef, af41 = "46", "34"
	report := m.Run("tshark", "-n", "-r", "capture.pcapng", "-o", "mpeg_sect.verify_crc:TRUE",
		"-d", "udp.port=="+testbed.StubPort+","+dissector, "-d", "udp.port==32768-60999,ntp", "-T", "fields",
		"-e", "frame.protocols", "-e", "ip.dsfield.dscp", "-e", "udp.dstport", "-e", "_ws.malformed", "-e",
		"_ws.expert.message")
	unseen := append([]string{"ntp"}, protocols...)
	for line := range strings.Lines(report) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		layers := strings.Split(fields[0], ":")
		class := ef
		if fields[2] == testbed.StubPort {
			class = af41
		}
		if fields[1] != class || fields[3] != "" || fields[4] != "" {
			m.T.Fatalf("tshark says %q", fields)
		}
		unseen = slices.DeleteFunc(unseen, func(p string) bool { return slices.Contains(layers, p) })
	}
	if len(unseen) > 0 {
		m.T.Errorf("tshark sees no %v", unseen)
	}
}
