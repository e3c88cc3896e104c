package clock

import (
	"math"
	"math/rand/v2"
	"testing"
)

// networkPath is a distribution of one-way delays, and the RMS offset error that is allowed on it, both in µs.
type networkPath struct {
	name    string
	allowed float64
	delay   func(*rand.Rand) float64
}

var networkPaths = []networkPath{
	{"a quiet wire", 0.2, func(r *rand.Rand) float64 { return 20 + 0.1*r.NormFloat64() + r.ExpFloat64() }},
	{
		"a wire with uneven interrupts", 0.9,
		func(r *rand.Rand) float64 { return 40 + 2*r.NormFloat64() + 5*r.ExpFloat64() },
	},
	{"a queue with a sharp edge", 3, func(r *rand.Rand) float64 { return 500 + 400*r.ExpFloat64() }},
	{
		"a queue with a blurred edge", 6,
		func(r *rand.Rand) float64 { return 550 + 15*r.NormFloat64() + 400*r.ExpFloat64() },
	},
	{
		"a long queue with a blurred edge", 15,
		func(r *rand.Rand) float64 { return 550 + 15*r.NormFloat64() + 2000*r.ExpFloat64() },
	},
	{"back-off slots on a busy channel", 5, func(r *rand.Rand) float64 {
		return 300 + 9*float64(r.IntN(16)) + 8*r.NormFloat64() + float64(min(r.IntN(3), 1))*1500*r.ExpFloat64()
	}},
	{"log-normal, with no edge", 11, func(r *rand.Rand) float64 { return 400 + 500*math.Exp(0.8*r.NormFloat64()) }},
}

// The e2e tests check every path. This checks one of a wired kind and one of a wireless kind.
func TestTheErrorIsSmallAndTrulyStatedOnAWireAndInAQueue(t *testing.T) {
	checkPaths(t, networkPaths[1], networkPaths[2])
}

// wanderingClocks returns the readings of two clocks at a true time in seconds. Their skew is up to 100 ppm, and swings
// by 1 ppm.
func wanderingClocks(random *rand.Rand) (host func(float64) Host, ref func(float64) Ref) {
	phase := 7 * random.Float64()
	ppm := 200*random.Float64() - 100
	w := 2 * math.Pi / 300
	host = func(t float64) Host { return Host(Seconds(t)) }
	ref = func(t float64) Ref { return 1.8e18 + Ref(Seconds(t+1e-6*(ppm*t+math.Sin(w*t+phase)/w))) }
	return host, ref
}

// checkPaths follows a wandering clock. The filter sets its own poll interval.
// Its error is measured for a time 0.75 s ahead, as a source would use it.
func checkPaths(t *testing.T, paths ...networkPath) {
	for _, path := range paths {
		const seeds = 16
		const opens, settled, length = 3, 8, 90.0 // seconds: playback starts, measuring starts, the run ends
		var offsetError, stated, fits, exchanges float64
		for seed := range uint64(seeds) {
			random := rand.New(rand.NewPCG(seed, 1))
			host, ref := wanderingClocks(random)
			var f Filter
			now, report := 0.0, float64(settled)
			for now < length {
				exchanges += BurstSize
				for range BurstSize {
					there := now + path.delay(random)/1e6
					f.ObserveOutbound(host(now), ref(there))
					now = there + path.delay(random)/1e6
					f.ObserveInbound(ref(there), host(now))
				}
				now += f.PollInterval(host(now), Seconds(max(now-opens, 0))).Seconds() * (0.75 + random.Float64()/2)
				for ; report < now; report += 2 {
					m, _ := f.Model(host(report))
					offsetError = math.Hypot(offsetError, m.At(host(report+0.75)).Sub(ref(report+0.75)).Seconds())
					stated = math.Hypot(stated, m.SigmaAfter(Seconds(0.75)))
					fits++
				}
			}
		}
		report := t.Logf
		rms := 1e6 * offsetError / math.Sqrt(fits)
		if !(rms < path.allowed && offsetError < 1.4*stated && offsetError > 0.5*stated) {
			report = t.Errorf
		}
		report("%s: %.2f µs, which is %.2f of what is stated, from %.0f exchanges a second", path.name, rms, offsetError/stated, exchanges/seeds/length)
	}
}
