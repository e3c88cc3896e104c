package clock

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
	"time"
)

func TestTheGridIsExactForDecades(t *testing.T) {
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 0))
		rate := []int{8000, 44100, 48000, 384000}[seed%4]
		p := Position(random.Int64N(2 << random.IntN(61)))
		whole := new(big.Int).Mul(big.NewInt(int64(p)), big.NewInt(int64(rate)))
		rest := new(big.Int)
		whole.DivMod(whole, big.NewInt(second), rest)
		index, fraction := p.Grid(rate)
		if index != whole.Int64() || math.Abs(fraction-float64(rest.Int64())/1e9) > 1e-12 {
			t.Fatalf("seed %d: %d is at %d + %v", seed, p, index, fraction)
		}
		if at := GridPosition(index, rate); at > p || at.GridAfter(rate) != index || (at+1).GridAfter(rate) != index+1 {
			t.Fatalf("seed %d: instant %d is put at %d", seed, index, at)
		}
	}
}

func TestASimulatedHostRunsAsTold(t *testing.T) {
	if got := (Local{Offset: time.Second, PPM: -50}).FromReal(100e9); got != 101e9-5e6 {
		t.Error(got)
	}
}

func TestAStaleOrFutureWallStampIsRefused(t *testing.T) {
	for _, off := range []time.Duration{-time.Hour, time.Hour} {
		if _, ok := (Local{}).FromWall(time.Now().Add(off).Round(0)); ok {
			t.Errorf("a stamp %v away is accepted", off)
		}
	}
}
