package sim

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

var simulatedLength = flag.Duration("length", 6*time.Minute, "how much of the end of a month's play is simulated, up to 720h")

const (
	month = 30 * 24 * time.Hour
	// In frames at 48 kHz, how often the RTP timestamp wraps, and MPEG-TS's 33 bits at 90 kHz.
	timestampWrap, ptsWrap = 1 << 32, (1 << 33) * 8.0 / 15
)

// One unbroken play at 48 kHz, over RTP and over MPEG-TS. Clocks, estimators and steering run all the
// time. Samples cost too much for that, so they are sent and played around each wrap of a timestamp, for
// a few seconds in each hour, and for the last minutes, in which the sequence numbers go all the way round.
func TestAMonthOfPlay(t *testing.T) {
	const opens, settled, lastMinutes, allowed = 3.0, 10.0, 340, 10e-6
	random := rand.New(rand.NewPCG(*firstSeed, 0))
	end, source := opens+simulatedLength.Seconds(), randomCrystal(random, 15)
	if testing.Short() {
		end = 60
	}
	past := month - clock.Seconds(end)
	source.start += past.Seconds()
	var rooms []*room
	periods := []float64{timestampWrap, ptsWrap}
	for i, transport := range []rtp.Transport{rtp.RTP, rtp.RTPTS} {
		stream := quick
		stream.Format.Rate, stream.Transport = 48000, transport
		first := clock.Frame(periods[i]*math.Ceil(past.Seconds()*48000/periods[i]+1e-3)) - 30*48000
		lossy := path{wired, random}
		lossy.loss = 0.005
		rooms = append(rooms, newRoom(stream, first, lossy, source, randomCrystal(random, 15), randomCrystal(random, 15), opens))
	}
	pace := render.NewPace(rooms[0].ref(opens + 0.4).Add(-past))

	var worstPlayed, worstSteered, played float64
	wraps, heardSince := make([]int, len(rooms)), make([]float64, len(rooms))
	for step := 1; float64(step)*tick < end; step++ {
		now := float64(step) * tick
		for i, r := range rooms {
			before := math.Remainder(float64(r.next), periods[i])
			wanted := now > end-lastMinutes || math.Mod(now, 3600) < 3 || math.Abs(before) < 3*r.rate
			if wanted && r.unheard {
				heardSince[i] = now
				r.buffer.SkipTo(r.frameAt(now))
			}
			r.unheard = !wanted
			r.advance(now)
			r.send(&pace, pace.Position.Add(past))
			if now > settled && r.course.GainTo != 1 {
				t.Fatalf("-seed %d: room %d faded out after %.2f s", *firstSeed, i, now)
			}
			if now > settled && step%50 == 0 {
				due, _ := pace.Locate(r.ref(r.timeOf(r.courseFrom)))
				worstSteered = max(worstSteered, due.Sub(r.course.From).Abs().Seconds())
			}
			if r.unheard {
				continue
			}
			if late, whole := r.play(&pace); now > max(settled, heardSince[i]+0.5) {
				if !whole {
					t.Fatalf("-seed %d: room %d was broken off after %.2f s, at frame %d", *firstSeed, i, now, r.buffer.Next())
				}
				worstPlayed, played = max(worstPlayed, math.Abs(late)), played+tick
				if before < 0 && math.Remainder(float64(r.next), periods[i]) >= 0 {
					wraps[i]++
				}
			}
		}
	}
	report, fewest := t.Logf, 1+int((end-60)*48000/ptsWrap)
	if worstPlayed > allowed || worstSteered > allowed || min(wraps[0], wraps[1]) < fewest {
		report = t.Errorf
	}
	report("-seed %d: at worst %.1f µs off as steered, and %.1f µs in the %.0f s that were played, with %d wraps of RTP's timestamp and %d of the PTS",
		*firstSeed, 1e6*worstSteered, 1e6*worstPlayed, played, wraps[0], wraps[1])
}
