package sim

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	month = 30 * 24 * time.Hour

	// The periods, in frames at 48 kHz, of the RTP timestamp and of MPEG-TS's PTS (33 bits at 90 kHz).
	timestampWrap = 1 << 32
	ptsWrap       = (1 << 33) * 8.0 / 15
)

func TestSyncHoldsWhenTimestampsWrap(t *testing.T) { checkEndOfMonth(t, 40*time.Second) }

// checkEndOfMonth simulates the last part of a month's continuous play at 48 kHz, over RTP and over
// MPEG-TS. Both timestamps first wrap 30 s in.
//
// The clocks, estimators and rate controllers run all the time. Samples cost too much for that, so
// they are sent and played only around each wrap of a timestamp, for 3 s in each hour, and for the
// last 340 s, in which the sequence numbers go all the way round.
func checkEndOfMonth(t *testing.T, length time.Duration) {
	const ( // in seconds
		opened   = 3.0
		settled  = 10.0
		lastPart = 340
		allowed  = 10e-6
	)
	random := rand.New(rand.NewPCG(*firstSeed, 0))
	end := opened + length.Seconds()
	past := month - clock.Seconds(end)
	source := randomCrystal(random, 15)
	source.start += past.Seconds()
	lossy := netsim.Wired
	lossy.Loss = 0.005
	w := newWorld(lossy, random)
	var rooms []*room
	periods := []float64{timestampWrap, ptsWrap}
	for i, transport := range []rtp.Transport{rtp.RTP, rtp.RTPTS} {
		stream := lowRateStream
		stream.Format.Rate = 48000
		stream.Transport = transport
		first := clock.Frame(periods[i]*math.Ceil(past.Seconds()*48000/periods[i]+1e-3)) - 30*48000
		system, card := randomCrystal(random, 15), randomCrystal(random, 15)
		rooms = append(rooms, newRoom(stream, first, w, source, system, card, opened))
	}
	pace := render.NewPace(rooms[0].ref(opened + 0.4).Add(-past))

	var worstPlayed, worstPlanned, played float64
	wraps := make([]int, len(rooms))
	samplesSince := make([]float64, len(rooms))
	for step := 1; float64(step)*tick < end; step++ {
		now := float64(step) * tick
		w.runUntil(now)
		for i, r := range rooms {
			pastWrap := math.Remainder(float64(r.next), periods[i]) // in frames; negative before the wrap
			wantSamples := now > end-lastPart || math.Mod(now, 3600) < 3 || math.Abs(pastWrap) < 3*r.rate
			if wantSamples && r.timingOnly {
				samplesSince[i] = now
				r.buffer.SkipTo(r.frameAt(now))
			}
			r.timingOnly = !wantSamples
			r.advance()
			r.send(&pace, pace.Position.Add(past))
			if now > settled && r.lastBlock.GainTo != 1 {
				t.Fatalf("-seed %d: room %d faded out after %.2f s", *firstSeed, i, now)
			}
			if now > settled && step%50 == 0 {
				due, _ := pace.Locate(r.ref(r.timeOf(r.lastStart)))
				worstPlanned = max(worstPlanned, due.Sub(r.lastBlock.From).Abs().Seconds())
			}
			if r.timingOnly {
				continue
			}
			late, clean := r.play(&pace)
			if now <= max(settled, samplesSince[i]+0.5) {
				continue
			}
			if !clean {
				t.Fatalf("-seed %d: room %d had a glitch after %.2f s, at frame %d", *firstSeed, i, now, r.buffer.Next())
			}
			worstPlayed = max(worstPlayed, math.Abs(late))
			played += tick
			if pastWrap < 0 && math.Remainder(float64(r.next), periods[i]) >= 0 {
				wraps[i]++
			}
		}
	}
	minWraps := 1 + int((end-60)*48000/ptsWrap)
	report := t.Logf
	if worstPlayed > allowed || worstPlanned > allowed || min(wraps[0], wraps[1]) < minWraps {
		report = t.Errorf
	}
	report("-seed %d: at worst %.1f µs off as rendered, and %.1f µs in the %.0f s that were played, "+
		"with %d wraps of RTP's timestamp and %d of the PTS",
		*firstSeed, 1e6*worstPlanned, 1e6*worstPlayed, played, wraps[0], wraps[1])
}
