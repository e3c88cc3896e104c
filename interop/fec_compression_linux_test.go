//go:build e2e

package interop

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// Matches for nftables. The second byte of an RTP header has the payload type.
const (
	plainPackets    = "@th,72,8 96"
	losslessPackets = "@th,72,8 99"
	// A NACK is sent after an RTCP receiver report, in the same datagram.
	dropNACKs = "meta l4proto udp @th,64,16 0x80c9 drop"
)

func TestCompressionIsBitExactAlone(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	r := l.Room("kitchen", 80, "")
	hub.StartSource(r)
	hub.RunDriftless("set", "kitchen", "--compression", "lossless")
	r.Filter("meta l4proto udp "+plainPackets+" drop", "meta l4proto udp "+losslessPackets+" counter")
	hub.RunDriftless("play", hub.WriteProbe("probe.wav", 48000, time.Second, tone))
	r.AwaitCardFree()
	got := r.Recording().Trimmed()
	want := sim.Probe(48000, time.Second, tone)
	if !slices.Equal(got, want) || !r.FilterMatched() {
		t.Errorf("the card played %d samples, which are not the file's %d, or were not compressed", len(got), len(want))
	}
}

func TestFECRecoversLossWithoutRetransmission(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	hub.Filter(dropNACKs)
	hub.RunDriftless("set", "kitchen", "--fec", "on")
	hub.RunDriftless("play", "--detach", hub.WriteProbe("probe.wav", 48000, time.Minute, tone))
	testbed.AwaitSync(kitchen, study)
	for _, r := range []*testbed.Room{kitchen, study} {
		r.Filter("udp length 1460 " + plainPackets + " numgen inc mod 20 0 counter drop")
	}
	testbed.Eventually(t, "the study to conceal 100 ms", func() bool {
		return hub.SpeakerStatus("study").ConcealedMS > 100
	})
	if s := hub.SpeakerStatus("kitchen"); s.ConcealedMS != 0 || s.Retransmissions != 0 || !kitchen.FilterMatched() {
		t.Errorf("the kitchen is %+v", s)
	}
	kitchen.CheckUndisturbed()

	// Concealment must cost no sync. The loss goes on, and no skew can be measured in a window that holds concealment,
	// so those windows are passed over; but there must be no long run of them.
	const longestRun = 5
	unmatched := 0
	testbed.AwaitWithin(t, "sync despite the loss", testbed.SyncTolerance, func(at clock.Host, limit time.Duration) error {
		err := testbed.CheckSkew(at, limit, kitchen, study)
		if !errors.Is(err, testbed.ErrNoMatch) {
			unmatched = 0
			return err
		}
		unmatched++
		if unmatched > longestRun {
			return err
		}
		return nil
	})
}
