//go:build e2e

package interop

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// filter applies nftables rules to all that comes in.
func (m *machine) filter(rules ...string) {
	m.t.Helper()
	e2e.Need(m.t, "nft")
	m.cutRuns()
	table := "table inet test { chain in { type filter hook input priority 0;\n" + strings.Join(rules, "\n") + "\n}\n}\n"
	m.must("nft", "-f", m.write("rules.nft", []byte("flush ruleset\n"+table)))
}

// filtered reports whether a rule with a counter has met a packet.
func (m *machine) filtered() bool {
	return regexp.MustCompile(`counter packets [1-9]`).MatchString(m.must("nft", "list", "ruleset"))
}

// A reply to a search may come from any port, and starts with "HTTP". The ports have a rule each, as
// nft 1.0 merges two tests for inequality into one, which either port then meets.
const dropUDPButSSDP = "udp sport 1900 accept\nudp dport 1900 accept\nmeta l4proto udp @th,64,32 != 0x48545450 counter drop"

func (r *room) wasUndisturbed() {
	r.t.Helper()
	until, heard := justNow(), r.heard() // in this order, as reading the recording takes time
	first, _, _ := heard.Sounds(sim.ProbeLevel / 2)
	if err := heard.CheckTone(first, until, tone); err != nil {
		r.t.Errorf("the %s was disturbed: %v", r.name, err)
	}
}

func TestEveryTransportIsBitExactAlone(t *testing.T) {
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 80, "")
	hub.source(r)
	const length = time.Second / 2
	file, want := hub.probe("probe.wav", 48000, length, tone), sim.Probe(48000, length, tone)
	for _, transport := range []string{"udp-ts", "rtp-ts", "http"} {
		before := len(r.runs())
		hub.driftless("set", "kitchen", "--transport", transport).succeeds()
		hub.driftless("play", file).succeeds()
		eventually(t, "the card to be released", r.cardIsFree)
		if got := r.heard()[before:].Trimmed(); !slices.Equal(got, want) {
			t.Errorf("%s: the card played %d samples, which are not the file's %d", transport, len(got), len(want))
		}
	}
}

func TestAChangeOfTransportIsUnheardByTheOthers(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	hub.driftless("play", "--detach", hub.probe("probe.wav", 44100, time.Minute, tone)).succeeds()
	together(kitchen, study)
	for _, c := range []struct{ transport, itsPackets string }{
		{"udp-ts", "udp length 1324 @th,64,8 0x47"},
		{"rtp-ts", "udp length 1336 @th,72,8 33"},
		{"http", "tcp sport 7480 ip dscp af41"},
		{"rtp", "udp length 1460 @th,72,8 96"},
	} {
		study.filter(c.itsPackets + " counter")
		hub.driftless("set", "study", "--transport", c.transport).succeeds()
		eventually(t, c.transport+" to arrive", study.filtered)
		arrived := now()
		eventually(t, "the earlier feed to be over", func() bool { return now().Sub(arrived) > time.Second/2 })
		together(kitchen, study)
	}
	kitchen.wasUndisturbed()
}

func TestTransportStreamsSurviveLoss(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	hub.driftless("set", "kitchen", "--transport", "rtp-ts").succeeds()
	hub.driftless("set", "study", "--transport", "udp-ts").succeeds()
	hub.driftless("play", "--detach", hub.probe("probe.wav", 48000, time.Minute, tone)).succeeds()
	together(kitchen, study)
	for _, r := range []*room{kitchen, study} {
		r.filter("udp length 1324-1336 numgen inc mod 20 0 counter drop")
	}
	eventually(t, "the study to fill gaps", func() bool {
		return study.heard().CheckTone(justNow().Add(-200*time.Millisecond), justNow(), tone) != nil && kitchen.filtered()
	})
	study.filter()
	together(kitchen, study)
	kitchen.wasUndisturbed()
}

func TestHTTPPlaysInSyncWhereUDPIsBlocked(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	for _, m := range []*machine{hub, kitchen.machine, study.machine} {
		m.filter(dropUDPButSSDP)
	}
	hub.source(kitchen, study)
	hub.driftless("set", "kitchen", "--transport", "http").succeeds()
	hub.driftless("set", "study", "--transport", "http").succeeds()
	hub.driftless("play", "--detach", hub.probe("probe.wav", 48000, time.Minute, tone)).succeeds()
	together(kitchen, study)
	if !hub.filtered() {
		t.Error("NTP was never tried over UDP")
	}

	study.filter(dropUDPButSSDP, "tcp sport 7480 reject with tcp reset")
	study.sounds(0, 0)
	study.filter(dropUDPButSSDP)
	together(kitchen, study)
	if runs := len(study.runs()); runs > 1+hub.speakerStatus("study").Underruns {
		t.Errorf("the feed was opened again, not reconnected: %+v", study.runs())
	}
	kitchen.wasUndisturbed()
}

func TestACardWithout48kHzRefusesMPEGTS(t *testing.T) {
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 0, "rate 44100")
	hub.source(r)
	hub.driftless("set", "kitchen", "--transport", "udp-ts").succeeds()
	play := hub.driftless("play", hub.probe("probe.wav", 44100, time.Second, tone))
	if code, text := play.exitCode(), play.stderr.String(); code != 1 || !strings.Contains(text, "44100 Hz: set its --transport to rtp") {
		t.Errorf("play exits with %d and says %q", code, text)
	}
	eventually(t, "the card to be released", r.cardIsFree)
}
