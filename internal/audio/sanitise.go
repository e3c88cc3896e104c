package audio

// MaxMagnitude is the largest sample that is accepted from an input. It is far above any music, and far enough
// below the largest float that no filter's sums overflow, which would leave the filter's state NaN for ever.
const MaxMagnitude = 1 << 16

// Sanitise clips samples to ±MaxMagnitude, and replaces NaN by zero.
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
