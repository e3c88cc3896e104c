//go:build e2e

package interop

import (
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// dropUDPButSSDP lets no UDP in but SSDP. A reply to a search may come from any port, and starts with "HTTP". Each
// port has its own rule, as nft 1.0 wrongly merges two tests for inequality into one.
const dropUDPButSSDP = "udp sport 1900 accept\nudp dport 1900 accept\nmeta l4proto udp @th,64,32 != 0x48545450 counter drop"

func TestEveryTransportIsBitExactAlone(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	r := l.Room("kitchen", 80, "")
	hub.StartSource(r)
	const length = time.Second / 2
	file := hub.WriteProbe("probe.wav", 48000, length, tone)
	want := sim.Probe(48000, length, tone)
	for _, transport := range []string{"udp-ts", "rtp-ts", "http"} {
		before := len(r.Runs())
		hub.RunDriftless("set", "kitchen", "--transport", transport)
		hub.RunDriftless("play", file)
		r.AwaitCardFree()
		if got := r.Recording()[before:].Trimmed(); !slices.Equal(got, want) {
			t.Errorf("%s: the card played %d samples, which are not the file's %d", transport, len(got), len(want))
		}
	}
}

func TestAChangeOfTransportIsUnheardByTheOthers(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	hub.RunDriftless("play", "--detach", hub.WriteProbe("probe.wav", 44100, time.Minute, tone))
	testbed.AwaitSync(kitchen, study)
	for _, c := range []struct{ transport, itsPackets string }{
		{"udp-ts", "udp length 1324 @th,64,8 0x47"},
		{"rtp-ts", "udp length 1336 @th,72,8 33"},
		{"http", "tcp sport 7480 ip dscp af41"},
		{"rtp", "udp length 1460 @th,72,8 96"},
	} {
		study.Filter(c.itsPackets + " counter")
		hub.RunDriftless("set", "study", "--transport", c.transport)
		testbed.Eventually(t, c.transport+" to arrive", study.FilterMatched)
		testbed.AwaitRecorded(testbed.Now().Add(time.Second / 2)) // by then the earlier feed has been played out
		testbed.AwaitSync(kitchen, study)
	}
	kitchen.CheckUndisturbed()
}

func TestTransportStreamsSurviveLoss(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	hub.RunDriftless("set", "kitchen", "--transport", "rtp-ts")
	hub.RunDriftless("set", "study", "--transport", "udp-ts")
	hub.RunDriftless("play", "--detach", hub.WriteProbe("probe.wav", 48000, time.Minute, tone))
	testbed.AwaitSync(kitchen, study)
	for _, r := range []*testbed.Room{kitchen, study} {
		r.Filter("udp length 1324-1336 numgen inc mod 20 0 counter drop")
	}
	// Concealment continues a pure tone without a glitch, so the tone cannot show the loss.
	testbed.Eventually(t, "the study to conceal 50 ms", func() bool { return hub.SpeakerStatus("study").ConcealedMS > 50 })
	if s := hub.SpeakerStatus("kitchen"); !kitchen.FilterMatched() || s.ConcealedMS != 0 {
		t.Errorf("the kitchen should lose packets and have them all retransmitted, but its status is %+v", s)
	}
	study.Filter()
	testbed.AwaitSync(kitchen, study)
	kitchen.CheckUndisturbed()
}

func TestHTTPPlaysInSyncWhereUDPIsBlocked(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	for _, m := range []*testbed.Machine{hub, kitchen.Machine, study.Machine} {
		m.Filter(dropUDPButSSDP)
	}
	hub.StartSource(kitchen, study)
	hub.RunDriftless("set", "kitchen", "--transport", "http")
	hub.RunDriftless("set", "study", "--transport", "http")
	hub.RunDriftless("play", "--detach", hub.WriteProbe("probe.wav", 48000, time.Minute, tone))
	testbed.AwaitSync(kitchen, study)
	if !hub.FilterMatched() {
		t.Error("NTP was never tried over UDP")
	}

	study.Filter(dropUDPButSSDP, "tcp sport 7480 reject with tcp reset")
	study.AwaitSilence()
	study.Filter(dropUDPButSSDP)
	testbed.AwaitSync(kitchen, study)
	if runs := len(study.Runs()); runs > 1+hub.SpeakerStatus("study").Underruns {
		t.Errorf("the feed was opened again, not reconnected: %+v", study.Runs())
	}
	kitchen.CheckUndisturbed()
}

func TestACardWithout48kHzRefusesMPEGTS(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	r := l.Room("kitchen", 0, "rate 44100")
	hub.StartSource(r)
	hub.RunDriftless("set", "kitchen", "--transport", "udp-ts")
	play := hub.StartDriftless("play", hub.WriteProbe("probe.wav", 44100, time.Second, tone))
	play.FailsWith("44100 Hz: set its --transport to rtp")
	r.AwaitCardFree()
}
