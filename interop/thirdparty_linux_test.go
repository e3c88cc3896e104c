//go:build e2e

package interop

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// rendererPort is where Rygel and gmediarender are told to listen.
const rendererPort = 49494

// thirdPartyFixture is a source, one of our speakers (the kitchen), and a third-party renderer (the den).
type thirdPartyFixture struct {
	*testing.T
	maxLag       time.Duration // the bound on the den's lag, whatever uncertainty the source states
	hub          *testbed.Machine
	source       *testbed.Process
	music        string
	kitchen, den *testbed.Room
}

func startRygel(r *testbed.Room) { startRygelWith(r, "") }

// startRygelWith starts Rygel, with further lines for its player's section of the configuration.
func startRygelWith(r *testbed.Room, options string) {
	r.Write(".config/rygel.conf",
		fmt.Appendf(nil, "[general]\nipv6=false\ninterface=eth0\nport=%d\n[MediaExport]\nenabled=false\n"+
			"[Playbin]\nenabled=true\ntitle=%s\naudio-sink=alsasink\n%s\n", rendererPort, r.Name, options))
	r.Speaker = r.Start("rygel")
}

func startGmediarender(r *testbed.Room) {
	r.Speaker = r.Start("gmediarender", "-f", r.Name, "-u", "00000000-0000-4000-8000-000000000001", "-I", "eth0",
		"-p", fmt.Sprint(rendererPort), "--gstout-audiosink=alsasink")
}

// gstreamerRoom adds a room whose card is for a program that plays through GStreamer. registry names its cache of
// plug-ins.
func gstreamerRoom(l *testbed.LAN, name string, ppm float64, registry string) *testbed.Room {
	r := l.EmptyRoom(name, ppm, "")
	r.Env = append(r.Env, "GST_REGISTRY="+testbed.BuildPath(registry+"-gstreamer.bin"))
	r.Run("gst-inspect-1.0", "alsasink") // fills the cache, for which the renderer's first start would wait
	return r
}

func newThirdPartyFixture(t *testing.T, program string, start func(*testbed.Room)) *thirdPartyFixture {
	t.Parallel()
	e2e.Need(t, program, "gst-inspect-1.0")
	l := testbed.NewLAN(t)
	h := &thirdPartyFixture{
		T: t, hub: l.Machine("hub"), kitchen: l.Room("kitchen", 80, ""), den: gstreamerRoom(l, "den", -60, program),
	}
	h.maxLag = maxLags[program]
	start(h.den)
	h.music = h.hub.WriteProbe("probe.wav", 48000, time.Minute, tone)
	h.source = h.hub.StartSource(h.kitchen, h.den)
	return h
}

func (h *thirdPartyFixture) command(args ...string) {
	h.Helper()
	h.hub.RunDriftless(args...)
}

func (h *thirdPartyFixture) play() {
	h.Helper()
	h.command("play", "--detach", h.music, "--to", "kitchen,den")
}

// maxLags bounds how far each renderer may be from our speaker soon after a start. Rygel gives its position in
// milliseconds. gmediarender gives whole seconds from a cache, and takes a minute to reveal its phase.
var maxLags = map[string]time.Duration{"rygel": 10 * time.Millisecond, "gmediarender": 250 * time.Millisecond}

// awaitSync waits until the den plays a format in sync, and requires that to last. In sync means within both maxLag
// and the uncertainty that the status states.
func (h *thirdPartyFixture) awaitSync(format string) {
	h.Helper()
	var stated, worst time.Duration
	testbed.Eventually(h.T, "the den to play "+format+" with a stated uncertainty", func() bool {
		status := h.hub.SpeakerStatus("den")
		if status.Format != format || status.UncertaintyUS == nil {
			return false
		}
		stated = time.Duration(*status.UncertaintyUS * float64(time.Microsecond))
		return true
	})
	var lag time.Duration
	var statedAt clock.Host
	testbed.AwaitSustained(h.T, "the den to play "+format+" in sync", func(at clock.Host) error {
		// The status is costly, and describes only the present: past windows keep the last uncertainty.
		recent := testbed.Now().Sub(at) < time.Second/2
		if recent && at.Sub(statedAt) > time.Second/4 {
			if uncertainty := h.hub.SpeakerStatus("den").UncertaintyUS; uncertainty != nil {
				stated = time.Duration(*uncertainty * float64(time.Microsecond))
			}
			statedAt = at
		}
		measured, found := wideLag(h.kitchen, h.den, at, lag, h.maxLag)
		if !found {
			return fmt.Errorf("it is not heard within %v, and the stated uncertainty is %v", h.maxLag, stated)
		}
		lag = measured
		if lag.Abs() > min(stated, h.maxLag) {
			worst = 0
			return fmt.Errorf("it is %v off, with a stated uncertainty of %v and a bound of %v", lag, stated, h.maxLag)
		}
		worst = max(worst, lag.Abs())
		return nil
	})
	h.Logf("%s: at most %v off, with a stated uncertainty of %v", format, worst, stated)
}

// wideLag is sim.Lag for rooms that may be up to limit apart, which is more than that can find. It tries the
// likely lag first.
func wideLag(first, second *testbed.Room, at clock.Host, likely, limit time.Duration) (time.Duration, bool) {
	testbed.AwaitRecorded(at.Add(limit))
	shifts := []time.Duration{likely}
	for shift := -limit; shift <= limit; shift += sim.MaxLag {
		shifts = append(shifts, shift)
	}
	// Only the noise on the left is compared, as the probe's tone would match at every period.
	a := leftOnly(first.RecordingAround(at))
	for _, shift := range shifts {
		b := leftOnly(second.RecordingAround(at.Add(shift)))
		for i := range b {
			b[i].Line.At = b[i].Line.At.Add(-shift)
		}
		if lag, found := sim.Lag(a, b, at); found {
			return lag + shift, true
		}
	}
	return 0, false
}

func (h *thirdPartyFixture) awaitDenGain(least, most float64) {
	h.Helper()
	testbed.Eventually(h.T, fmt.Sprintf("the den to play at a gain of %v to %v", least, most), func() bool {
		at := testbed.JustNow()
		_, level := h.den.RecordingAround(at).Tone(at)
		return level >= least*sim.ProbeLevel && level <= most*sim.ProbeLevel
	})
}

// everydayUse checks that the den is found, plays, changes volume, pauses and resumes.
func (h *thirdPartyFixture) everydayUse() {
	if s := h.hub.SpeakerStatus("den"); !s.ThirdParty || !s.Online || s.Model == "" {
		h.Fatalf("the den is listed as %+v", s)
	}
	h.command("play", h.hub.WriteProbe("short.wav", 48000, time.Second/2, tone))
	if runs := h.den.Runs(); len(runs) != 0 {
		h.Fatalf("%s played on the den, which nobody has named", api.Everywhere)
	}

	h.play()
	h.awaitSync("wav")
	h.command("volume", "100", "--to", "den")
	h.awaitDenGain(0.98, 1.02)
	h.command("volume", "60", "--to", "den")
	h.awaitDenGain(0.01, 0.7) // each renderer has its own volume curve

	h.command("pause")
	h.kitchen.AwaitSilence()
	h.awaitDenGain(0, 0.001)
	h.command("resume")
	h.awaitSync("wav")
}

func TestRygelPlaysBesideOurSpeaker(t *testing.T) {
	h := newThirdPartyFixture(t, "rygel", startRygel)
	h.everydayUse()
	h.command("stop")
	h.den.AwaitCardFree()
}

func TestRygelPlaysBesideAMulticastSpeaker(t *testing.T) {
	h := newThirdPartyFixture(t, "rygel", startRygel)
	h.command("set", "kitchen,den", "--transport", "multicast")
	h.everydayUse()
	if s := h.hub.SpeakerStatus("kitchen"); s.Transport != api.Multicast || s.Fallback != "" {
		t.Errorf("the kitchen is %+v", s)
	}
}

func TestGmediarenderPlaysBesideOurSpeaker(t *testing.T) {
	h := newThirdPartyFixture(t, "gmediarender", startGmediarender)
	h.everydayUse()
	h.source.Signal(syscall.SIGTERM)
	h.source.Succeeds()
	h.den.AwaitCardFree()
}

func TestRygelPlaysEachFormat(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	h := newThirdPartyFixture(t, "rygel", startRygel)
	for _, format := range []string{"l16", "flac", "mp3", "ts-mp2", "ts"} {
		t.Run(format, func(t *testing.T) {
			h.T = t
			h.command("set", "den", "--format", format)
			h.play()
			h.awaitSync(format)
		})
	}
}
