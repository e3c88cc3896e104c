package rtp

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// lossyLink is a network that carries a low-latency feed, in blocks of 2 ms.
type lossyLink struct {
	loss      float64 // the probability for each packet, in either direction
	roundTrip time.Duration
	spare     time.Duration // from a block's arrival until it is played
}

// play simulates a minute in steps of 1 ms. It returns the share of the frames that were concealed,
// and the bytes sent for each byte of audio.
func (l lossyLink) play(extensions Extensions) (concealed, traffic float64) {
	const ms, steps, block = time.Millisecond, 60_000, 2
	random := rand.New(rand.NewPCG(1, 0))
	due := map[int][]func(){} // arrivals, by step
	var step, bytes int
	cross := func(arrive func()) {
		if random.Float64() >= l.loss {
			at := step + int(l.roundTrip/2/ms)
			due[at] = append(due[at], arrive)
		}
	}
	r, b := newReceiver(stereo)
	var s *Sender
	s = NewSender(stereo, func(packet []byte) {
		packet = slices.Clone(packet)
		bytes += len(packet)
		cross(func() {
			r.Receive(packet)
			if nack := r.NACK(clock.Host(0).Add(time.Duration(step+1) * ms)); nack != nil {
				cross(func() { s.Retransmit(nack) })
			}
		})
	})
	s.Extensions = extensions
	samples := make([]float32, 2*48*block)
	for ; step < steps; step++ {
		if step%block == 0 {
			s.Send(start+clock.Frame(48*step), samples)
		}
		for _, arrive := range due[step] {
			arrive()
		}
		delete(due, step)
		if time.Duration(step)*ms >= l.roundTrip/2+l.spare {
			pop(b, 48)
		}
	}
	return float64(b.ConcealedFrames()) / (48 * steps), float64(bytes) / (6 * 48 * steps)
}

// checkFECBenefit requires FEC to cut concealment to a fifth, and NACKs alone to suffice only where
// there is ample time for them.
func checkFECBenefit(t *testing.T, l lossyLink) {
	plain, plainTraffic := l.play(Extensions{})
	withFEC, traffic := l.play(Extensions{FEC: true})
	report := t.Logf
	if withFEC > plain/5 || (plain == 0) != (l.spare > 100*time.Millisecond) {
		report = t.Errorf
	}
	report("%+v: %.3f %% concealed, or %.3f %% with FEC, for %.2f times the bytes",
		l, 100*plain, 100*withFEC, traffic/plainTraffic)
}

func TestFECHelpsWhereThereIsNoTimeForANACK(t *testing.T) {
	checkFECBenefit(t, lossyLink{loss: 0.005, roundTrip: 2 * time.Millisecond, spare: 2 * time.Millisecond})
}
