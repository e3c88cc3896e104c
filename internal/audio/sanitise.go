package audio

// MaxMagnitude bounds a sample from outside. It is far above any music, and far enough below the largest
// float that no filter's sums overflow, which would leave its state NaN for good.
const MaxMagnitude = 1 << 16

// Sanitise clips samples at Loudest, and silences those that are not numbers.
func Sanitise(samples []float32) {
	for i, s := range samples {
		switch {
		case -MaxMagnitude <= s && s <= MaxMagnitude:
		case s > 0:
			samples[i] = MaxMagnitude
		case s < 0:
			samples[i] = -MaxMagnitude
		default:
			samples[i] = 0
		}
	}
}
