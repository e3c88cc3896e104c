//go:build e2e

package interop

import (
	"fmt"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// stockPort is where both programs are told to listen.
const stockPort = 49494

// stockHouse is one of our speakers, the kitchen, beside another maker's renderer, the den.
type stockHouse struct {
	*testing.T
	hub          *machine
	source       *process
	music        string
	kitchen, den *room
}

func startRygel(r *room) { startRygelWith(r, "") }

// startRygelWith takes further lines for its player's section.
func startRygelWith(r *room, options string) {
	r.write(".config/rygel.conf", fmt.Appendf(nil, "[general]\nipv6=false\ninterface=eth0\nport=%d\n[MediaExport]\nenabled=false\n"+
		"[Playbin]\nenabled=true\ntitle=%s\naudio-sink=alsasink\n%s\n", stockPort, r.name, options))
	r.speaker = r.start("rygel")
}

func startGmediarender(r *room) {
	r.speaker = r.start("gmediarender", "-f", r.name, "-u", "00000000-0000-4000-8000-000000000001", "-I", "eth0",
		"-p", fmt.Sprint(stockPort), "--gstout-audiosink=alsasink")
}

// stockRoom adds a room whose card is free for a program that plays through GStreamer.
func (l *lan) stockRoom(name string, ppm float64, registry string) *room {
	r := l.room(name, ppm, "")
	r.speaker.kill()
	r.env = append(r.env, "GST_REGISTRY="+filepath.Join(buildDir, registry+"-gstreamer.bin"))
	r.must("gst-inspect-1.0", "alsasink") // or the first start would wait for the search for plug-ins
	return r
}

func newStockHouse(t *testing.T, program string, start func(*room)) *stockHouse {
	t.Parallel()
	e2e.Need(t, program, "gst-inspect-1.0")
	l := newLAN(t)
	h := &stockHouse{T: t, hub: l.machine("hub"), kitchen: l.room("kitchen", 80, ""), den: l.stockRoom("den", -60, program)}
	start(h.den)
	h.music = h.hub.probe("probe.wav", 48000, time.Minute, tone)
	h.source = h.hub.source(h.kitchen, h.den)
	return h
}

func (h *stockHouse) command(args ...string) {
	h.Helper()
	h.hub.driftless(args...).succeeds()
}

func (h *stockHouse) play() {
	h.Helper()
	h.command("play", "--detach", h.music, "--to", "kitchen,den")
}

// lag waits until the den plays in a format, within the uncertainty that its status states.
func (h *stockHouse) lag(format string) {
	h.Helper()
	var lag, stated time.Duration
	defer func() { h.Logf("%s: %v off, with a stated uncertainty of %v", format, lag, stated) }()
	eventually(h.T, "the den to play "+format+" in sync", func() (found bool) {
		time.Sleep(200 * time.Millisecond) // listening is costly
		status := h.hub.speakerStatus("den")
		if status.Format != format || status.UncertaintyUS == nil {
			return false
		}
		stated = time.Duration(*status.UncertaintyUS * float64(time.Microsecond))
		lag, found = wideLag(h.kitchen, h.den, stated)
		return found && lag.Abs() <= stated
	})
}

// wideLag is sim.Lag as of a moment ago, for rooms that may be further apart than that can find.
func wideLag(first, second *room, within time.Duration) (time.Duration, bool) {
	within += sim.MaxLag
	at := justNow().Add(-within)
	a, b := first.heard(), second.heard()
	for _, run := range slices.Concat(a, b) {
		for i := 1; i < len(run.Samples); i += 2 {
			run.Samples[i] = 0 // the probe's tone would match at every period
		}
	}
	for shift := -within; shift <= within; shift += sim.MaxLag {
		var shifted sim.Recording
		for _, run := range b {
			run.Line.At = run.Line.At.Add(-shift)
			shifted = append(shifted, run)
		}
		if lag, found := sim.Lag(a, shifted, at); found {
			return lag + shift, true
		}
	}
	return 0, false
}

func (h *stockHouse) denPlaysAt(least, most float64) {
	h.Helper()
	eventually(h.T, fmt.Sprintf("the den to play at a gain of %v to %v", least, most), func() bool {
		at := justNow()
		_, level := h.den.heard().Tone(at)
		return level >= least*sim.ProbeLevel && level <= most*sim.ProbeLevel
	})
}

// everydayUse takes the den from being found to being left stopped.
func (h *stockHouse) everydayUse() {
	if s := h.hub.speakerStatus("den"); !s.ThirdParty || !s.Online || s.Model == "" {
		h.Fatalf("the den is listed as %+v", s)
	}
	h.command("play", h.hub.probe("short.wav", 48000, time.Second/2, tone))
	if runs := h.den.runs(); len(runs) != 0 {
		h.Fatalf("%s played on the den, which nobody has named", api.Everywhere)
	}

	h.play()
	h.lag("wav")
	h.command("volume", "100", "--to", "den")
	h.denPlaysAt(0.98, 1.02)
	h.command("volume", "60", "--to", "den")
	h.denPlaysAt(0.01, 0.7) // each has its own curve

	h.command("pause")
	h.kitchen.sounds(0, 0)
	h.denPlaysAt(0, 0.001)
	h.command("resume")
	h.lag("wav")
}

func TestRygelPlaysBesideOurSpeaker(t *testing.T) {
	h := newStockHouse(t, "rygel", startRygel)
	h.everydayUse()
	h.command("stop")
	eventually(t, "the den to be stopped", h.den.cardIsFree)
}

func TestRygelPlaysBesideAMulticastSpeaker(t *testing.T) {
	h := newStockHouse(t, "rygel", startRygel)
	h.command("set", "kitchen,den", "--transport", "multicast")
	h.everydayUse()
	if s := h.hub.speakerStatus("kitchen"); s.Transport != api.Multicast || s.Fallback != "" {
		t.Errorf("the kitchen is %+v", s)
	}
}

func TestGmediarenderPlaysBesideOurSpeaker(t *testing.T) {
	h := newStockHouse(t, "gmediarender", startGmediarender)
	h.everydayUse()
	_ = h.source.Process.Signal(syscall.SIGTERM)
	h.source.succeeds()
	eventually(t, "the den to be stopped", h.den.cardIsFree)
}

func TestRygelPlaysEachFormat(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	h := newStockHouse(t, "rygel", startRygel)
	for _, format := range []string{"l16", "flac", "mp3", "ts-mp2", "ts"} {
		t.Run(format, func(t *testing.T) {
			h.T = t
			h.command("set", "den", "--format", format)
			h.play()
			h.lag(format)
		})
	}
}
