package rtp

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// lossyLink is a minute of a tight feed in virtual time: blocks of 2 ms, each with so long to spare on arrival.
type lossyLink struct {
	loss             float64
	roundTrip, spare time.Duration
}

// play gives the share of the frames that had to be concealed, and the bytes sent for each byte of audio.
func (l lossyLink) play(extras Extensions) (concealed, traffic float64) {
	const ms, steps, block = time.Millisecond, 60_000, 2
	random, due, step, bytes := rand.New(rand.NewPCG(1, 0)), map[int][]func(){}, 0, 0
	cross := func(arrive func()) {
		if at := step + int(l.roundTrip/2/ms); random.Float64() >= l.loss {
			due[at] = append(due[at], arrive)
		}
	}
	r, b := listen(stereo)
	var s *Sender
	s = NewSender(stereo, func(packet []byte) {
		packet, bytes = slices.Clone(packet), bytes+len(packet)
		cross(func() {
			r.Receive(packet)
			if request := r.NACK(clock.Host(0).Add(time.Duration(step+1) * ms)); request != nil {
				cross(func() { s.Retransmit(request) })
			}
		})
	})
	s.Extensions = extras
	samples := make([]float32, 2*48*block)
	for ; step < steps; step++ {
		if step%block == 0 {
			s.Send(start+clock.Frame(48*step), samples)
		}
		for _, arrive := range due[step] {
			arrive()
		}
		if delete(due, step); time.Duration(step)*ms >= l.roundTrip/2+l.spare {
			take(b, 48)
		}
	}
	return float64(b.ConcealedFrames()) / (48 * steps), float64(bytes) / (6 * 48 * steps)
}

func TestParityPaysWhereThereIsNoTimeToAskAgain(t *testing.T) {
	if testing.Short() {
		t.Skip("it has no goroutines")
	}
	const ms = time.Millisecond
	for _, l := range []lossyLink{{0.005, 2 * ms, 2 * ms}, {0.05, 8 * ms, 5 * ms}, {0.05, 8 * ms, 20 * ms}, {0.05, 8 * ms, 150 * ms}} {
		plain, plainTraffic := l.play(Extensions{})
		mended, traffic := l.play(Extensions{FEC: true})
		report := t.Logf
		if mended > plain/5 || (plain == 0) != (l.spare > 100*ms) {
			report = t.Errorf
		}
		report("%+v: %.3f %% concealed, or %.3f %% with parity, for %.2f times the bytes", l, 100*plain, 100*mended, traffic/plainTraffic)
	}
}
