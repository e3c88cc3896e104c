//go:build e2e

package interop

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

const (
	plainPackets    = "@th,72,8 96"
	losslessPackets = "@th,72,8 97"
	// A request to resend starts with a receiver report.
	dropRequests = "meta l4proto udp @th,64,16 0x80c9 drop"
)

func TestCompressionIsBitExactAlone(t *testing.T) {
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 80, "")
	hub.source(r)
	hub.do("set", "kitchen", "--compression", "lossless")
	r.filter("meta l4proto udp "+plainPackets+" drop", "meta l4proto udp "+losslessPackets+" counter")
	hub.do("play", hub.probe("probe.wav", 48000, time.Second, tone))
	eventually(t, "the card to be released", r.cardIsFree)
	if got, want := r.heard().Trimmed(), sim.Probe(48000, time.Second, tone); !slices.Equal(got, want) || !r.filtered() {
		t.Errorf("the card played %d samples, which are not the file's %d, or were not compressed", len(got), len(want))
	}
}

func TestParityMendsLossWithNoResend(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	hub.filter(dropRequests)
	hub.do("set", "kitchen", "--fec", "on")
	hub.do("play", "--detach", hub.probe("probe.wav", 48000, time.Minute, tone))
	together(kitchen, study)
	for _, r := range []*room{kitchen, study} {
		r.filter("udp length 1460 " + plainPackets + " numgen inc mod 20 0 counter drop")
	}
	eventually(t, "the study to conceal 100 ms", func() bool { return hub.speakerStatus("study").FilledMS > 100 })
	if s := hub.speakerStatus("kitchen"); s.FilledMS != 0 || s.Resends != 0 || !kitchen.filtered() {
		t.Errorf("the kitchen is %+v", s)
	}
	kitchen.wasUndisturbed()
	together(kitchen, study) // what is concealed costs no sync
}

// TestMeasureCompression plays real music to one speaker at the clock's pace, so that it is resampled as in a group.
func TestMeasureCompression(t *testing.T) {
	benchmarking(t)
	e2e.Need(t, "ffmpeg")
	tracks, _ := filepath.Glob("/usr/share/games/asc/music/*.mp3")
	if tracks == nil {
		t.Fatal("this test needs Debian's asc-music")
	}
	const length = 8 * time.Second
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 80, "")
	source := hub.source(r)
	r.cutRuns()
	rows := [][]string{{"music", "compression", "Mbit/s", "packets a second", "source, % of a core", "speaker, % of a core"}}
	for _, track := range tracks {
		hub.must("ffmpeg", "-y", "-ss", "60", "-t", "30", "-i", track, "-ar", "44100", "music.wav")
		for _, kind := range []string{"none", "lossless"} {
			hub.do("set", "kitchen", "--compression", kind)
			hub.do("play", "--detach", "--pace", "clock", "music.wav")
			time.Sleep(2 * time.Second)
			before := r.speaker.numbersAfter("net/dev", "eth0:", 2)
			loads := loadsDuring(func() { time.Sleep(length) }, source, r.speaker)
			after := r.speaker.numbersAfter("net/dev", "eth0:", 2)
			rows = append(rows, []string{
				filepath.Base(track), kind, rounded((after[0] - before[0]) * 8e-6 / length.Seconds()),
				rounded((after[1] - before[1]) / length.Seconds()), rounded(loads[0]), rounded(loads[1]),
			})
		}
	}
	fmt.Printf("\n%s\n", markdownTable(rows))
}
