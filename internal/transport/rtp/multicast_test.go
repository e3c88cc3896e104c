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

// In steps of a millisecond, which is also the time that a packet takes.
func TestACrowdsRepairsDoNotStormTheSource(t *testing.T) {
	const crowd, packets, frames = 1000, 100, 40
	stream := Stream{Format: audio.Format{Rate: 8000, Layout: audio.Mono}, Encoding: audio.L24, SSRC: 7}
	for name, loss := range map[string]struct{ shared, each float64 }{"at the source's switch": {0.05, 0}, "at each speaker": {0, 0.01}} {
		random, receivers := rand.New(rand.NewPCG(1, 1)), make([]*Receiver, crowd)
		for i := range receivers {
			receivers[i] = NewReceiver(stream, NewJitterBuffer(stream.Format, 0))
			receivers[i].Backoff = func() time.Duration { return NACKBackoff(crowd, random.Float64()) }
		}
		var flying []func()
		var requests, losses int
		lossy := false
		sender := NewSender(stream, func(packet []byte) {
			packet, lost := slices.Clone(packet), lossy && random.Float64() < loss.shared
			for _, r := range receivers {
				if lost || lossy && random.Float64() < loss.each {
					losses++
				} else {
					flying = append(flying, func() { r.Receive(packet) })
				}
			}
		})
		for ms := range 5*packets + 200 {
			now, landing := clock.Host(1+ms)*1e6, flying
			flying, lossy = nil, ms > 0 && ms < 5*(packets-1)
			for _, land := range landing {
				land()
			}
			if ms%5 == 0 && ms < 5*packets {
				sender.Send(clock.Frame(ms/5*frames), make([]float32, frames))
			}
			for _, r := range receivers {
				if request := r.NACK(now); request != nil {
					requests++
					flying = append(flying, func() {
						sender.RetransmitMulticast(request, clock.Ref(now), func(packet []byte) {
							packet = slices.Clone(packet)
							flying = append(flying, func() { r.Receive(packet) })
						})
					})
				}
			}
		}
		t.Logf("loss %s: %d copies of %d packets were lost; %d requests, %d packets sent again", name, losses, packets, requests, sender.Retransmissions())
		if slices.ContainsFunc(receivers, func(r *Receiver) bool { return r.buffer.Arrived() != packets*frames }) ||
			losses < crowd/2 || requests > 5*packets || sender.Retransmissions() > 5*packets/2 {
			t.Errorf("loss %s is not mended, or not cheaply", name)
		}
	}
}

func FuzzDirections(f *testing.F) {
	d := MulticastControl{
		MulticastSession: MulticastSession{Group: netip.MustParseAddrPort("239.69.1.2:5004"), SSRC: 9, Layout: audio.Stereo, Zero: -37e9},
		From:             1 << 40, Role: "left", Channels: audio.Stereo, GainDB: -3.5, Delay: -time.Millisecond, Receivers: 2,
	}
	if got, ok := ParseMulticastControl(d.Datagram(7), 7); !ok || got != d {
		f.Fatalf("got %+v", got)
	}
	f.Add(d.Datagram(7))
	d.Receivers = 0
	f.Add(d.Datagram(7))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if d, ok := ParseMulticastControl(datagram, 7); ok {
			if again, _ := ParseMulticastControl(d.Datagram(7), 7); again.MulticastSession != d.MulticastSession || NACKBackoff(d.Receivers, 0.5) > longestBackoff {
				t.Errorf("%+v becomes %+v", d, again)
			}
			d.Routing().Matrix(d.Layout, d.Role.FeedLayout(d.Layout))
		}
	})
}
