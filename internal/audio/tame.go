package audio

// Loudest bounds a sample from outside. It is far above any music, and far enough below the largest
// float that no filter's sums overflow, which would leave its state NaN for good.
const Loudest = 1 << 16

// Tame clips samples at Loudest, and silences those that are not numbers.
func Tame(samples []float32) {
	for i, s := range samples {
		switch {
		case -Loudest <= s && s <= Loudest:
		case s > 0:
			samples[i] = Loudest
		case s < 0:
			samples[i] = -Loudest
		default:
			samples[i] = 0
		}
	}
}
