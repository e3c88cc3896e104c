package clock

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// fixture is a simulated network path to a reference clock with a known truth, and a filter that follows it.
type fixture struct {
	*testing.T
	Filter
	random *rand.Rand
	truth  Model
	jitter float64
	now    Host
}

func eachSeed(t *testing.T, jitter float64, test func(*fixture)) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			truth := Model{Host: Host(random.Int64N(1e15)), Ref: 1.8e18, Skew: 200e-6 * (random.Float64() - 0.5)}
			test(&fixture{T: t, random: random, truth: truth, jitter: jitter, now: truth.Host})
		})
	}
}

func (l *fixture) delay() time.Duration { return Seconds(100e-6 + l.jitter*l.random.ExpFloat64()) }

func (l *fixture) exchange(length time.Duration) {
	for end := l.now.Add(length); l.now < end; l.now = l.now.Add(20 * time.Millisecond) {
		l.ObserveOutbound(l.now, l.truth.At(l.now.Add(l.delay())))
		l.ObserveInbound(l.truth.At(l.now.Add(-l.delay())), l.now)
	}
}

// expect checks the offset and skew errors against the given limits, and against six times what the model states.
// It returns the offset error's z-score.
func (l *fixture) expect(micros, ppm float64) float64 {
	l.Helper()
	m, ok := l.Model(l.now)
	offsetError := math.Abs(m.Ref.Sub(l.truth.At(l.now)).Seconds())
	skewError := math.Abs(m.Skew - l.truth.Skew)
	if !ok || !(offsetError <= min(micros/1e6, 6*m.Sigma) && skewError <= min(ppm/1e6, 6*m.SkewSigma)) {
		l.Fatalf("off by %.2f µs (stated %.2f) and %.3f ppm (stated %.3f); fitted: %v", 1e6*offsetError, 1e6*m.Sigma, 1e6*skewError, 1e6*m.SkewSigma, ok)
	}
	return offsetError / m.Sigma
}

func TestOffsetAndRateAreFoundWithinTheStatedError(t *testing.T) {
	for _, c := range []struct{ jitter, micros, ppm float64 }{{10e-6, 0.5, 0.2}, {400e-6, 8, 1}} {
		var squares, count float64
		eachSeed(t, c.jitter, func(l *fixture) {
			for range 10 {
				l.exchange(2 * time.Second)
				squares += math.Pow(l.expect(0.2e6*c.jitter, 100), 2)
				count++
			}
			l.expect(c.micros, c.ppm)
		})
		if ratio := math.Sqrt(squares / count); ratio < 0.4 || ratio > 1.3 {
			t.Errorf("with jitter of %g s, errors are %.2f of what is stated", c.jitter, ratio)
		}
	}
}

func TestLoneBadStampsAreIgnored(t *testing.T) {
	eachSeed(t, 10e-6, func(l *fixture) {
		l.exchange(4 * time.Second)
		l.expect(1, 1)
		for _, wrong := range []time.Duration{-time.Millisecond, time.Millisecond, -time.Hour, time.Hour} {
			l.ObserveOutbound(l.now, l.truth.At(l.now).Add(wrong))
			l.ObserveInbound(l.truth.At(l.now).Add(wrong), l.now)
			l.exchange(100 * time.Millisecond)
			l.expect(1, 1)
		}
	})
}

func TestAStepIsFollowed(t *testing.T) {
	for _, step := range []time.Duration{time.Millisecond, -time.Millisecond, time.Hour, -time.Hour} {
		eachSeed(t, 10e-6, func(l *fixture) {
			l.exchange(4 * time.Second)
			l.expect(1, 1)
			l.truth.Ref = l.truth.Ref.Add(step)
			l.exchange(time.Second)
			l.expect(3, 5)
		})
	}
}

func TestThinningBoundsMemoryAndKeepsPrecision(t *testing.T) {
	eachSeed(t, 400e-6, func(l *fixture) {
		for range 10 {
			l.exchange(30 * time.Second)
			l.expect(8, 0.8)
			if n := max(len(l.outbound.bounds), len(l.inbound.bounds)); n > maxBounds {
				l.Fatalf("%d bounds are kept", n)
			}
		}
	})
}

func TestAFilterLocksSoonAndThenPollsAsOftenAsItNeedsTo(t *testing.T) {
	for jitter, want := range map[float64][2]time.Duration{1e-6: {maxPollInterval, maxPollInterval},
		400e-6: {80 * time.Millisecond, 500 * time.Millisecond}} {
		eachSeed(t, jitter, func(l *fixture) {
			l.exchange(100 * time.Millisecond)
			if l.PollInterval(l.now, 0) != minPollInterval || l.Locked() {
				l.Error("five exchanges are taken to be enough")
			}
			l.exchange(1200 * time.Millisecond)
			l.PollInterval(l.now, 0)
			if !l.Locked() {
				l.Errorf("not locked: %+v", l.latest)
			}
			l.exchange(matureAge / 4)
			if young := l.PollInterval(l.now, time.Minute); young > want[1]/3 {
				l.Errorf("the poll interval of a young filter is %v", young)
			}
			l.exchange(matureAge)
			idle, playing := l.PollInterval(l.now, 0), l.PollInterval(l.now, time.Minute)
			if idle != idlePollInterval || playing < want[0] || playing > want[1] {
				l.Errorf("the poll interval is %v when idle and %v when playing", idle, playing)
			}
			if opening := l.PollInterval(l.now, time.Millisecond); (opening == minPollInterval) != (jitter > 100e-6) {
				l.Errorf("the poll interval is %v when a feed opens", opening)
			}
		})
	}
}

func TestASlowBurstShortensThePauseAfterIt(t *testing.T) {
	const ms = time.Millisecond
	for took, want := range map[time.Duration]time.Duration{ms: 50 * ms, 15 * ms: 50 * ms, 45 * ms: 20 * ms, 90 * ms: 0} {
		if got := PauseAfterBurst(50*ms, took); got != want {
			t.Errorf("after a burst of %v the pause is %v, not %v", took, got, want)
		}
	}
}
