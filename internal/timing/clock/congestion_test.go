package clock

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// disturbance gives the further delay, in seconds, of a packet that is sent t seconds after the disturbance began.
type disturbance func(t float64, inbound bool, random *rand.Rand) float64

// held keeps back all packets for so many seconds out of every ten, and then delivers them at once.
func held(seconds float64) disturbance {
	return func(t float64, _ bool, _ *rand.Rand) float64 { return max(seconds-math.Mod(t, 10), 0) }
}

// swinging is a queue that swings between 100 and 250 ms.
func swinging(t float64, _ bool, random *rand.Rand) float64 {
	return 0.175 + 0.07*math.Sin(t) + 0.005*random.Float64()
}

// steady is a queue that stays at its limit, in seconds. Its delays look just like those of a free path.
func steady(limit float64) disturbance {
	return func(float64, bool, *rand.Rand) float64 { return limit }
}

// growing is the queue of a channel that is offered 0.5 % more than it can carry.
func growing(t float64, _ bool, _ *rand.Rand) float64 { return 0.005 * t }

// lasting ends a disturbance after so many seconds.
func lasting(seconds float64, d disturbance) disturbance {
	return func(t float64, inbound bool, random *rand.Rand) float64 {
		if t > seconds {
			return 0
		}
		return d(t, inbound, random)
	}
}

// inboundOnly applies a disturbance in one direction, as does the queue of an access point.
func inboundOnly(d disturbance) disturbance {
	return func(t float64, inbound bool, random *rand.Rand) float64 {
		if !inbound {
			return 0
		}
		return d(t, inbound, random)
	}
}

func TestTheModelStaysRightThroughHoldsAndQueues(t *testing.T) { checkDisturbances(t, 1) }

// checkDisturbances requires the error to stay small, and near what is stated.
func checkDisturbances(t *testing.T, seeds uint64) {
	const (
		brief = 100e-6 // seconds
		// After 30 s with no useful packet, a skew that was known to 5 ppm may have added three times 150 µs.
		long     = 500e-6
		maxScore = 8
	)
	for _, c := range []struct {
		name        string
		disturbance disturbance
		allowed     float64
	}{
		{"held for 2 s", held(2), brief},
		{"held for 3 s", held(3), brief},
		{"held one way", inboundOnly(held(3)), brief},
		{"a path that becomes longer", steady(0.001), long},
		{"a queue for 5 s", lasting(5, swinging), brief},
		{"a queue one way for 5 s", lasting(5, inboundOnly(swinging)), brief},
		{"a queue for 30 s", lasting(30, swinging), long},
		{"a queue one way for 30 s", lasting(30, inboundOnly(swinging)), long},
		{"a steady queue one way for 30 s", lasting(30, inboundOnly(steady(0.1))), long},
		{"a growing queue one way for 30 s", lasting(30, inboundOnly(growing)), long},
	} {
		for _, when := range []struct {
			name          string
			opens, begins float64
		}{{"as a new speaker starts", 3, 3}, {"while playing", 3, 30}, {"as an idle speaker starts", 300, 300}} {
			var worst, worstScore float64
			for seed := range seeds {
				offsetError, score := followThrough(c.disturbance, when.opens, when.begins, seed)
				worst = max(worst, offsetError)
				worstScore = max(worstScore, score)
			}
			report := t.Logf
			if !(worst <= c.allowed && worstScore <= maxScore) {
				report = t.Errorf
			}
			report("%s, %s: at worst %.0f µs, and %.1f standard errors", c.name, when.name, 1e6*worst, worstScore)
		}
	}
}

// followThrough follows a wandering clock over Wi-Fi for the 40 s from the start of a disturbance. It returns the
// worst error in seconds, and the worst in stated standard errors. Playback begins at the time opens.
func followThrough(d disturbance, opens, begins float64, seed uint64) (worst, worstScore float64) {
	random := rand.New(rand.NewPCG(seed, 2))
	host, ref := wanderingClocks(random)
	arrival := func(t float64, inbound bool) float64 {
		if t >= begins {
			t += d(t-begins, inbound, random)
		}
		return t + 500e-6 + 400e-6*random.ExpFloat64()
	}
	var f Filter
	now, report := 0.0, begins
	measureUntil := func(t float64) {
		for ; report < t; report += 0.5 {
			m, _ := f.Model(host(report))
			offsetError := m.Ref.Sub(ref(report)).Abs().Seconds()
			worst = max(worst, offsetError)
			worstScore = max(worstScore, offsetError/m.Sigma)
		}
	}
	for now < begins+40 {
		for range BurstSize {
			there := arrival(now, false)
			back := arrival(there, true)
			measureUntil(back)
			f.ObserveOutbound(host(now), ref(there))
			f.ObserveInbound(ref(there), host(back))
			now = back
		}
		var playing time.Duration
		if now >= opens {
			playing = Seconds(now-opens) + 1
		}
		next := now + f.PollInterval(host(now), playing).Seconds()*(0.75+random.Float64()/2)
		if now < opens {
			next = min(next, opens)
		}
		now = next
	}
	return worst, worstScore
}
