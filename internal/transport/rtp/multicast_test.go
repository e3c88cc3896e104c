package rtp

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// The simulation runs in steps of 1 ms, which is also the network's one-way delay.
func TestAThousandReceiversCauseNoNACKStorm(t *testing.T) {
	const receiverCount, packets, frames = 1000, 100, 40
	stream := Stream{Format: audio.Format{Rate: 8000, Layout: audio.Mono}, Encoding: audio.L24, SSRC: 7}
	for name, loss := range map[string]struct{ shared, each float64 }{
		"at the source's switch": {shared: 0.05},
		"at each speaker":        {each: 0.01},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		receivers := make([]*Receiver[clock.Ref], receiverCount)
		for i := range receivers {
			receivers[i] = NewReceiver[clock.Ref](stream, NewJitterBuffer(stream.Format, 0))
			receivers[i].Backoff = func() time.Duration { return NACKBackoff(receiverCount, random.Float64()) }
		}
		var inFlight []func()
		var nacks, losses int
		lossy := false
		sender := NewSender(stream, func(packet []byte) {
			packet = slices.Clone(packet)
			lost := lossy && random.Float64() < loss.shared
			for _, r := range receivers {
				if lost || lossy && random.Float64() < loss.each {
					losses++
				} else {
					inFlight = append(inFlight, func() { r.Receive(packet) })
				}
			}
		})
		for ms := range 5*packets + 200 {
			now := clock.Ref(1+ms) * 1e6
			arriving := inFlight
			inFlight = nil
			lossy = ms > 0 && ms < 5*(packets-1) // loss of the first or last packet cannot be noticed
			for _, arrive := range arriving {
				arrive()
			}
			if ms%5 == 0 && ms < 5*packets {
				sender.Send(clock.Frame(ms/5*frames), make([]float32, frames))
			}
			for _, r := range receivers {
				if nack := r.NACK(now); nack != nil {
					nacks++
					inFlight = append(inFlight, func() {
						sender.RetransmitMulticast(nack, now, func(packet []byte) {
							packet = slices.Clone(packet)
							inFlight = append(inFlight, func() { r.Receive(packet) })
						})
					})
				}
			}
		}
		t.Logf("loss %s: %d copies of %d packets were lost; %d NACKs, %d retransmissions",
			name, losses, packets, nacks, sender.Retransmissions())
		incomplete := func(r *Receiver[clock.Ref]) bool { return r.buffer.Arrived() != packets*frames }
		if slices.ContainsFunc(receivers, incomplete) ||
			losses < receiverCount/2 || nacks > 5*packets || sender.Retransmissions() > 5*packets/2 {
			t.Errorf("loss %s is not recovered, or not cheaply", name)
		}
	}
}

func FuzzMulticastControl(f *testing.F) {
	control := MulticastControl{
		MulticastSession: MulticastSession{
			Group: netip.MustParseAddrPort("239.69.1.2:5004"), SSRC: 9, Layout: audio.Stereo, Zero: -37e9,
		},
		From: 1 << 40, Role: "left", Channels: audio.Stereo, GainDB: -3.5, Delay: -time.Millisecond, Receivers: 2,
	}
	if got, ok := ParseMulticastControl(control.Datagram(7), 7); !ok || got != control {
		f.Fatalf("got %+v", got)
	}
	f.Add(control.Datagram(7))
	control.Receivers = 0
	f.Add(control.Datagram(7))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if control, ok := ParseMulticastControl(datagram, 7); ok {
			again, _ := ParseMulticastControl(control.Datagram(7), 7)
			if again.MulticastSession != control.MulticastSession || NACKBackoff(control.Receivers, 0.5) > maxBackoff {
				t.Errorf("%+v becomes %+v", control, again)
			}
			control.Routing().Matrix(control.Layout, control.Role.FeedLayout(control.Layout))
		}
	})
}
