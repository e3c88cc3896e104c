package multicast

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	start = clock.Ref(time.Hour)
	tick  = 10 * time.Millisecond
	lead  = 200 * time.Millisecond // by which the source sends ahead
	level = 0.5
)

// fixture is a source that sends a constant level, and a receiver that renders it for a card that runs
// 100 ppm fast. Time is simulated.
type fixture struct {
	*Receiver
	now      clock.Ref
	card     Card
	sender   *rtp.Sender
	deliver  func(datagram []byte)
	rendered []float32
}

func newFixture() *fixture {
	control := rtp.MulticastControl{From: 1, FullMix: true, Receivers: 1}
	control.MulticastSession = rtp.MulticastSession{SSRC: 9, Layout: audio.Stereo, Zero: start}
	format := control.Stream().Format
	f := &fixture{Receiver: NewReceiver(control, start, func() float64 { return 0.5 }), now: start}
	line := drift.Line[clock.Ref]{At: start, Rate: float64(format.Rate) * (1 + 100e-6)}
	f.card = Card{Format: format, Line: line, MinLead: 50 * time.Millisecond}
	f.sender = rtp.NewSender(control.Stream(), func(datagram []byte) { f.deliver(datagram) })
	return f
}

// run advances time, and gives each packet that the source sends to deliver.
func (f *fixture) run(length time.Duration, deliver func(datagram []byte)) {
	f.deliver = deliver
	samples := slices.Repeat([]float32{level}, 2*int(f.format.Frames(tick)))
	for range length / tick {
		f.sender.Send(f.frameAt(f.now.Add(lead)), samples)
		f.card.Next = f.card.Line.FrameAt(f.now.Add(f.card.MinLead))
		f.Advance(f.now, f.card, func(_ clock.Frame, block []float32) { f.rendered = append(f.rendered, block...) })
		f.now = f.now.Add(tick)
	}
}

func (f *fixture) byMulticast(datagram []byte) { f.Receive(datagram, f.now) }

func TestTheStreamIsRenderedInSync(t *testing.T) {
	f := newFixture()
	f.run(time.Second, f.byMulticast)
	if last := f.rendered[len(f.rendered)-1]; math.Abs(float64(last-level)) > 1e-3 {
		t.Errorf("the feed's level is %v", last)
	}
	if f.SyncError().Abs() > 10*time.Microsecond || f.Concealed() != 0 {
		t.Errorf("the sync error is %v, and %v was concealed", f.SyncError(), f.Concealed())
	}
}

func TestOnlyMulticastPacketsCountAsReception(t *testing.T) {
	f := newFixture()
	for i, step := range []struct {
		length  time.Duration
		deliver func([]byte)
		want    Reception
	}{
		{joinTimeout - tick, f.ReceiveRetransmission, Joining},
		{tick, f.ReceiveRetransmission, Lost},
		{tick, f.byMulticast, Receiving},
		{lossTimeout - 2*tick, func([]byte) {}, Receiving},
		{tick, func([]byte) {}, Lost},
	} {
		f.run(step.length, step.deliver)
		if got := f.Reception(f.now); got != step.want {
			t.Errorf("after step %d reception is %d, not %d", i, got, step.want)
		}
	}
}
