package clock

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Delays of several shapes, in µs, between clocks whose rates part by up to 100 ppm and swing by 1 ppm.
// The filter sets its own pace. Its error is that of a time 0.75 s ahead, as a source would use it.
func TestTheErrorIsSmallAndTrulyStatedOnEveryKindOfPath(t *testing.T) {
	for _, path := range []struct {
		name    string
		allowed float64
		delay   func(*rand.Rand) float64
	}{
		{"a quiet wire", 0.2, func(r *rand.Rand) float64 { return 20 + 0.1*r.NormFloat64() + r.ExpFloat64() }},
		{"a wire with uneven interrupts", 0.9, func(r *rand.Rand) float64 { return 40 + 2*r.NormFloat64() + 5*r.ExpFloat64() }},
		{"a queue with a sharp edge", 3, func(r *rand.Rand) float64 { return 500 + 400*r.ExpFloat64() }},
		{"a queue with a blurred edge", 6, func(r *rand.Rand) float64 { return 550 + 15*r.NormFloat64() + 400*r.ExpFloat64() }},
		{"a long queue with a blurred edge", 15, func(r *rand.Rand) float64 { return 550 + 15*r.NormFloat64() + 2000*r.ExpFloat64() }},
		{"back-off slots on a busy channel", 5, func(r *rand.Rand) float64 {
			return 300 + 9*float64(r.IntN(16)) + 8*r.NormFloat64() + float64(min(r.IntN(3), 1))*1500*r.ExpFloat64()
		}},
		{"log-normal, with no edge", 11, func(r *rand.Rand) float64 { return 400 + 500*math.Exp(0.8*r.NormFloat64()) }},
	} {
		const seeds, opens, settled, length = 16, 3, 8, 90.0
		var miss, stated, fits, exchanges float64
		for seed := range uint64(seeds) {
			random := rand.New(rand.NewPCG(seed, 1))
			phase, ppm, w := 7*random.Float64(), 200*random.Float64()-100, 2*math.Pi/300
			host := func(t float64) Host { return Host(Seconds(t)) }
			ref := func(t float64) Ref { return 1.8e18 + Ref(Seconds(t+1e-6*(ppm*t+math.Sin(w*t+phase)/w))) }
			var f Filter
			for now, report := 0.0, float64(settled); now < length; exchanges += BurstSize {
				for range BurstSize {
					there := now + path.delay(random)/1e6
					f.ObserveOutbound(host(now), ref(there))
					now = there + path.delay(random)/1e6
					f.ObserveInbound(ref(there), host(now))
				}
				now += f.PollInterval(host(now), Seconds(max(now-opens, 0))).Seconds() * (0.75 + random.Float64()/2)
				for ; report < now; report += 2 {
					m, _ := f.Model(host(report))
					miss = math.Hypot(miss, m.At(host(report+0.75)).Sub(ref(report+0.75)).Seconds())
					stated, fits = math.Hypot(stated, m.SigmaAfter(Seconds(0.75))), fits+1
				}
			}
		}
		report, rms := t.Logf, 1e6*miss/math.Sqrt(fits)
		if !(rms < path.allowed && miss < 1.4*stated && miss > 0.5*stated) {
			report = t.Errorf
		}
		report("%s: %.2f µs, which is %.2f of what is stated, from %.0f exchanges a second", path.name, rms, miss/stated, exchanges/seeds/length)
	}
}
