package drift

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// predictionErrors has a speaker time a crystal that warms by some ppm a second, and report to a source. It returns
// the source's rms errors 3.5 s ahead, in seconds, by the straight line and with the trend.
func predictionErrors(warming float64) (straight, withTrend float64) {
	const rate, noise = 48000, 0.5e-6
	timeOf := func(frame clock.Frame) clock.Ref {
		nominal := float64(frame) / rate
		return clock.Ref(1e18).Add(clock.Seconds(nominal - 1e-6*(80*nominal+warming*nominal*nominal/2)))
	}
	random := rand.New(rand.NewPCG(1, 2))
	speaker := NewEstimator[clock.Ref](rate)
	source := Epochs{Nominal: rate}
	count := 0.0
	for i := range 600 {
		frame := clock.Frame(i * rate / 5)
		at := timeOf(frame).Add(clock.Seconds(noise * random.NormFloat64()))
		speaker.Observe(Line[clock.Ref]{Frame: frame, At: at, Sigma: noise})
		if i%5 != 4 {
			continue
		}
		report, _ := speaker.Line()
		source.Observe(1, report)
		if ahead := frame + 3.5*rate; i > 100 {
			line, _ := source.Line()
			straight += math.Pow(line.TimeOf(ahead).Sub(timeOf(ahead)).Seconds(), 2)
			withTrend += math.Pow(source.LineAt(ahead).TimeOf(ahead).Sub(timeOf(ahead)).Seconds(), 2)
			count++
		}
	}
	return math.Sqrt(straight / count), math.Sqrt(withTrend / count)
}

func TestTheTrendPredictsAWarmingCrystalBetterAndASteadyOneNoWorse(t *testing.T) {
	for warming, limit := range map[float64]float64{0.05: 0.7, -0.05: 0.7, 0: 1.1} {
		if straight, withTrend := predictionErrors(warming); withTrend > limit*straight {
			t.Errorf("at %v ppm a second, the error is %.2f µs, and %.2f µs with the trend",
				warming, straight*1e6, withTrend*1e6)
		}
	}
}
