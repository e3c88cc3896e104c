package resample

// Walk says where output frames lie in the input, in input frames.
type Walk struct {
	Start float64 // of the first output frame
	Step  float64 // from one output frame to the next, at the start
	Bend  float64 // change of Step per output frame
}

// At is where output frame i lies.
func (w Walk) At(i int) float64 {
	n := float64(i)
	return w.Start + n*(w.Step+n*w.Bend/2)
}

// Add resamples in, which has a slice per channel, and adds it to the interleaved out.
func (k *Kernel) Add(out []float32, in [][]float32, walk Walk) {
	channels := len(in)
	for i := range len(out) / channels {
		at := walk.At(i)
		whole := int(at)
		phase := (at - float64(whole)) * float64(k.phases)
		row := int(phase)
		rows, between := k.table[row*k.taps:(row+2)*k.taps], float32(phase-float64(row))
		first, frame := whole-k.Reach()+1, out[i*channels:(i+1)*channels]
		for c := 0; c < channels; c += 2 {
			other := min(c+1, channels-1)
			a, b := convolvePair(rows, between, in[c][first:first+k.taps], in[other][first:first+k.taps])
			frame[c] += a
			if other != c {
				frame[other] += b
			}
		}
	}
}

// convolvePair filters two channels at once, as they share the interpolation between two rows.
func convolvePair(rows []float32, between float32, a, b []float32) (sumA, sumB float32) {
	low, high := rows[:len(a)], rows[len(a):][:len(a)]
	b = b[:len(a)]
	var oddA, oddB float32 // separate sums let the additions overlap
	for j := 1; j < len(a); j += 2 {
		even := low[j-1] + between*(high[j-1]-low[j-1])
		odd := low[j] + between*(high[j]-low[j])
		sumA += even * a[j-1]
		sumB += even * b[j-1]
		oddA += odd * a[j]
		oddB += odd * b[j]
	}
	return sumA + oddA, sumB + oddB
}

// Splice is Add with the nearest frame in place of a filter. Near a step of one, that repeats or
// drops a single frame now and then.
func Splice(out []float32, in [][]float32, walk Walk) {
	channels := len(in)
	for i := range len(out) / channels {
		nearest := int(walk.At(i) + 0.5)
		for c, samples := range in {
			out[i*channels+c] += samples[nearest]
		}
	}
}
