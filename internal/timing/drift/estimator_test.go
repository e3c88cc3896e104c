package drift

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

const nominal = 48000

// fixture is a simulated card with a known truth, and an estimator that observes it. Times are in nominal seconds.
type fixture struct {
	*testing.T
	*Estimator[clock.Ref]
	random       *rand.Rand
	first        clock.Frame
	ppm, warming float64 // warming is in ppm a second
	shift, now   float64
}

func eachSeed(t *testing.T, test func(*fixture)) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			first := clock.Frame(random.Int64N(1 << (8 + 54*(seed%2))))
			test(&fixture{
				T: t, Estimator: NewEstimator[clock.Ref](nominal), random: random, first: first,
				ppm: 200*random.Float64() - 100,
			})
		})
	}
}

func (c *fixture) truth() Line[clock.Ref] {
	speed := 1 + c.ppm/1e6
	return Line[clock.Ref]{
		Frame: c.first + clock.Frame(math.Round(c.now*nominal)),
		At:    clock.Ref(1.8e18).Add(clock.Seconds(c.now/speed - c.warming/1e6*c.now*c.now/2 + c.shift)),
		Rate:  nominal * (speed + c.warming/1e6*c.now),
	}
}

func (c *fixture) pair(noise, stated float64) Line[clock.Ref] {
	c.now += 0.2
	o := c.truth()
	return Line[clock.Ref]{Frame: o.Frame, At: o.At.Add(clock.Seconds(noise * c.random.NormFloat64())), Sigma: stated}
}

func (c *fixture) summary() Line[clock.Ref] {
	c.now += 0.3
	o := c.pair(2e-6, 2e-6)
	o.Rate, o.RateSigma = c.truth().Rate*(1+0.5e-6*c.random.NormFloat64()), 0.5e-6
	return o
}

func (c *fixture) observePairs(pairs int, noise, stated float64) {
	for range pairs {
		c.Observe(c.pair(noise, stated))
	}
}

// expect checks the time and rate errors against the given limits, and against five times what the line states.
func (c *fixture) expect(micros, ppm float64) {
	c.Helper()
	line, _ := c.Line()
	truth := c.truth()
	late := math.Abs(line.TimeOf(truth.Frame).Sub(truth.At).Seconds())
	fast := math.Abs(line.Rate/truth.Rate - 1)
	sigma := line.SigmaAt(truth.Frame)
	if !(late <= min(micros/1e6, 5*sigma) && fast <= min(ppm/1e6, 5*line.RateSigma+4*c.warming/1e6)) {
		c.Fatalf("at %.1f s: off by %.2f µs (stated %.2f) and %.3f ppm (stated %.3f)", c.now, 1e6*late, 1e6*sigma, 1e6*fast, 1e6*line.RateSigma)
	}
}

func TestStatedUncertaintyIsHonest(t *testing.T) {
	for _, noise := range []float64{1e-6, 200e-6} {
		var squares, count float64
		eachSeed(t, func(c *fixture) {
			for range 100 {
				c.observePairs(1, noise, noise)
				c.expect(4e6*noise, 400)
				line, _ := c.Line()
				squares += math.Pow(line.At.Sub(c.truth().At).Seconds()/line.Sigma, 2)
				count++
			}
			c.expect(1.2e6*noise, 0.4e6*noise)
		})
		if ratio := math.Sqrt(squares / count); ratio < 0.6 || ratio > 1.25 {
			t.Errorf("with noise of %g s, errors are %.2f of what is stated", noise, ratio)
		}
	}
}

func TestOutliersAreIgnored(t *testing.T) {
	eachSeed(t, func(c *fixture) {
		c.observePairs(20, 2e-6, 2e-6)
		for range 20 {
			c.Observe(c.pair(20e-3, 2e-6))
			c.expect(6, 2)
			c.observePairs(4, 2e-6, 2e-6)
		}
	})
}

func TestUnderstatedNoiseIsDetected(t *testing.T) {
	eachSeed(t, func(c *fixture) {
		c.observePairs(120, 100e-6, 1e-6)
		c.expect(80, 8)
	})
}

func TestACrystalOnePercentOff(t *testing.T) {
	eachSeed(t, func(c *fixture) {
		c.ppm = math.Copysign(10000, c.ppm)
		c.observePairs(3, 1e-6, 1e-6)
		c.expect(4, 15)
		c.observePairs(40, 1e-6, 1e-6)
		c.expect(2, 0.5)
	})
}

func TestAWarmingCrystalIsFollowed(t *testing.T) {
	eachSeed(t, func(c *fixture) {
		c.warming = 0.04
		c.observePairs(30, 1e-6, 1e-6)
		for range 15 {
			c.observePairs(10, 1e-6, 1e-6)
			c.expect(2, 0.6)
		}
	})
}

func TestAStepOfTheLineIsFollowed(t *testing.T) {
	for _, shift := range []float64{100e-6, -5e-3, 2} {
		eachSeed(t, func(c *fixture) {
			c.observePairs(60, 1e-6, 1e-6)
			c.shift = shift
			c.observePairs(outliersForStep+2, 1e-6, 1e-6)
			c.expect(4, 6)
		})
	}
}

func TestOneCorruptSummaryIsIgnored(t *testing.T) {
	for name, corrupt := range map[string]func(*Line[clock.Ref]){
		"none": func(*Line[clock.Ref]) {},
		"time": func(o *Line[clock.Ref]) { o.At += 50e6 },
		"rate": func(o *Line[clock.Ref]) { o.Rate *= 1.01 },
		"both": func(o *Line[clock.Ref]) { o.At, o.Rate = o.At-1e12, 1 },
	} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(c *fixture) {
				for i := range 30 {
					o := c.summary()
					if i == 15 {
						corrupt(&o)
					}
					c.Observe(o)
					c.expect(8, 2)
				}
			})
		})
	}
}

func TestACorruptSummaryAmongTheFirstIsSoonForgotten(t *testing.T) {
	for corruptAt := range minForRobustFit {
		eachSeed(t, func(c *fixture) {
			for i := range corruptAt + 12 {
				o := c.summary()
				if i == corruptAt {
					o.Rate *= 1.01
				}
				c.Observe(o)
			}
			c.expect(8, 2)
		})
	}
}

func TestACorruptFrameDoesNotShutOutAllThatFollow(t *testing.T) {
	eachSeed(t, func(c *fixture) {
		for i := range 11 + outliersForStep {
			o := c.summary()
			if i == 10 {
				o.Frame += 1 << 32
			}
			c.Observe(o)
		}
		c.expect(8, 2)
	})
}

func TestDuplicatesAndReorderedObservationsChangeNothing(t *testing.T) {
	eachSeed(t, func(c *fixture) {
		var past []Line[clock.Ref]
		for range 15 {
			past = append(past, c.summary())
			c.Observe(past[len(past)-1])
			want, _ := c.Line()
			for range 6 {
				c.Observe(past[c.random.IntN(len(past))])
			}
			if got, _ := c.Line(); got != want {
				c.Fatalf("%+v became %+v", want, got)
			}
		}
	})
}

func TestAnyFiniteInputGivesAUsableLine(t *testing.T) {
	floats := []float64{0, 5e-324, 1e-200, 1e-9, 1, nominal, 1e9, 1e200, math.MaxFloat64, -1, -math.MaxFloat64}
	integers := []int64{0, 1, -1, 1 << 32, 1 << 53, math.MaxInt64, math.MinInt64}
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := fixture{Estimator: NewEstimator[clock.Ref](nominal), random: random}
		for range 25 {
			o := c.summary()
			for _, field := range []*float64{&o.Rate, &o.Sigma, &o.RateSigma} {
				if random.IntN(3) == 0 {
					*field = floats[random.IntN(len(floats))]
				}
			}
			for _, field := range []*int64{(*int64)(&o.Frame), (*int64)(&o.At)} {
				if random.IntN(6) == 0 {
					*field = integers[random.IntN(len(integers))]
				}
			}
			c.Observe(o)
			l, ok := c.Line()
			if !ok || !(l.Rate > 0.9*nominal && l.Rate < 1.1*nominal && l.Sigma > 0 && l.Sigma+l.RateSigma < math.Inf(1)) {
				t.Fatalf("seed %d: %+v gave %+v", seed, o, l)
			}
		}
	}
}

func TestALineKeepsItsMeaningOnTheReferenceClock(t *testing.T) {
	host := Line[clock.Host]{Frame: 1 << 40, At: 5e9, Rate: nominal * 1.0001, Sigma: 3e-6}
	model := clock.Model{Host: 4e9, Ref: 1.8e18, Skew: 40e-6, Sigma: 4e-6}
	ref := OnReference(host, model)
	frame := host.Frame + 100*nominal
	if residual := ref.TimeOf(frame).Sub(model.At(host.TimeOf(frame))); residual.Abs() > 2 {
		t.Errorf("off by %v", residual)
	}
	if math.Abs(ref.PPM(nominal)-60) > 0.01 || math.Abs(ref.Sigma-5e-6) > 1e-12 ||
		ref.FrameAt(ref.TimeOf(frame)+2) != frame {
		t.Errorf("%+v", ref)
	}
}
