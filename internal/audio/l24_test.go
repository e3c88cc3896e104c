package audio

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

func TestL24IsTheSameByEveryPath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	edges := []float64{
		0, 1, -1, 2, -2, 0.5 / (1 << 23), 1.5 / (1 << 23), 1 - 0.5/(1<<23),
		math.NaN(), math.Inf(1), math.Inf(-1),
	}
	for length := range 200 {
		samples := make([]float32, length)
		want := []byte{42}
		for i := range samples {
			samples[i] = 2.2*random.Float32() - 1.1
			if random.IntN(3) == 0 {
				samples[i] = float32(edges[random.IntN(len(edges))])
			}
			v := Quantise(samples[i], 1<<23)
			want = append(want, byte(v>>16), byte(v>>8), byte(v))
		}
		if got := L24.Append([]byte{42}, samples); !bytes.Equal(got, want) {
			t.Fatalf("%v gives %x, not %x", samples, got, want)
		}
	}
}
