package mix

// Ease is the smoothstep curve: it maps progress from 0 to 1 to a gain from 0 to 1, with zero slope at both
// ends. Outside that range it is exactly 0 or 1.
func Ease(progress float32) float32 {
	p := min(max(progress, 0), 1)
	return p * p * (3 - 2*p)
}

// Ramp scales interleaved frames by a gain that eases from one value to another.
func Ramp(samples []float32, channels int, from, to float32) {
	if from == 1 && to == 1 {
		return
	}
	frames := len(samples) / channels
	for i := range frames {
		Scale(samples[i*channels:(i+1)*channels], from+(to-from)*Ease(float32(i+1)/float32(frames)))
	}
}

// Scale multiplies samples by a gain.
func Scale(samples []float32, gain float32) {
	for i := range samples {
		samples[i] *= gain
	}
}
