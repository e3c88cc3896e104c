package mix

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func coverageOf(roles ...Role) (c Coverage) {
	for _, r := range roles {
		c = c.With(r)
	}
	return c
}

func TestRoutingMatrices(t *testing.T) {
	const h, folded = halfPower, 1 / (1.5 + 2*halfPower)
	const mono = 1 / (2 + 2*h)
	surround, set := audio.DefaultLayout(6), []Role{"left", "right", "centre", LFE, "surround-left", "surround-right"}
	for _, c := range []struct {
		from   audio.Layout
		role   Role
		others []Role
		want   []float32
	}{
		{audio.Stereo, "left", []Role{"right"}, []float32{1, 0}},
		{audio.Stereo, "left", []Role{Stereo}, []float32{1, 0}},
		{audio.Stereo, "left", nil, []float32{0.5, 0.5}},
		{audio.Stereo, "centre", set, []float32{0, 0}},
		{audio.Stereo, LFE, set, []float32{0, 0, 0.5, 0.5}},
		{audio.Mono, "right", set, []float32{1}},
		{audio.Mono, "surround-left", set, []float32{0}},
		{surround, "centre", set, []float32{0, 0, 1, 0, 0, 0}},
		{surround, "surround-left", set, []float32{0, 0, 0, 0, 1, 0}},
		{surround, LFE, set, []float32{0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0}},
		{surround, "left", []Role{"right"}, []float32{folded, 0, folded * h, folded / 2, folded * h, 0}},
		{surround, Mono, []Role{LFE}, []float32{h * mono, h * mono, mono, 0, mono / 2, mono / 2}},
	} {
		routing := Routing{Role: c.role, Coverage: coverageOf(c.others...)}
		got := slices.Concat(routing.Matrix(c.from, c.role.FeedLayout(c.from))...)
		if !slices.EqualFunc(got, c.want, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-6 }) {
			t.Errorf("%s of %v beside %v: %v, want %v", c.role, c.from, c.others, got, c.want)
		}
	}
}

func TestNoGroupClipsOrLosesAChannel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		from := audio.DefaultLayout(1 + random.IntN(8))
		roles := make([]Role, 1+random.IntN(6))
		for i := range roles {
			roles[i] = Roles[random.IntN(len(Roles))]
		}
		if !slices.ContainsFunc(roles, func(r Role) bool { return r != LFE }) {
			continue
		}
		totalGain := make([]float32, from.Channels())
		for _, role := range roles {
			for _, row := range (Routing{Role: role, Coverage: coverageOf(roles...)}).Matrix(from, role.FeedLayout(from)) {
				var sum float32
				for c, gain := range row {
					sum += gain
					if role != LFE || from.Split()[c] == audio.LFE {
						totalGain[c] += gain
					}
				}
				if sum > 1+1e-6 {
					t.Fatalf("%s among %v can reach %v with %v", role, roles, sum, from)
				}
			}
		}
		if slices.Min(totalGain) < 0.05 {
			t.Fatalf("%v play %v with the gains %v", roles, from, totalGain)
		}
	}
}

func TestRoleNames(t *testing.T) {
	for text, want := range map[string]Role{
		"Center": "centre", "left-surround": "surround-left", "rear_right": "back-right", "side left": "surround-left",
		"front-left": "left", "subwoofer": LFE, "sideways": "", "": "",
	} {
		if got, _ := ParseRole(text); got != want {
			t.Errorf("%q is read as %q", text, got)
		}
	}
}

func TestBassIsLowPassedWithOneDelay(t *testing.T) {
	for _, rate := range []int{8000, 44100, 48000, 192000} {
		b := NewBass(rate)
		in := make([]float32, 2*rate/10)
		out := make([]float32, rate/10)
		in[1] = 1
		b.Process(out, in)
		response := func(hertz float64) (sum complex128) {
			for i, sample := range out {
				sum += cmplx.Rect(float64(sample), -2*math.Pi*hertz*float64(i-b.Delay())/float64(rate))
			}
			return sum
		}
		if low, edge := response(30), response(crossover); cmplx.Abs(low-1) > 0.01 || cmplx.Abs(edge-0.5) > 0.03 {
			t.Errorf("at %d Hz it passes %v and %v", rate, low, edge)
		}
		for hertz := 250.0; hertz < float64(rate)/2; hertz *= 1.02 {
			if leak := cmplx.Abs(response(hertz)); leak > 1e-3 {
				t.Fatalf("at %d Hz it leaks %v of %.0f Hz", rate, leak, hertz)
			}
		}
		in[0] = 1
		in[1] = 0
		b.Process(out, in)
		if math.Abs(float64(out[b.Delay()])-1) > 1e-6 {
			t.Errorf("at %d Hz its own channel is not just delayed", rate)
		}
	}
}
