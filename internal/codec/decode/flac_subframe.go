package decode

// The kinds of subframe (RFC 9639, 9.2.1). Those of a predictor count up from the lowest order.
const (
	constantSubframe = 0
	verbatimSubframe = 1
	fixedSubframe    = 8
	linearSubframe   = 32
)

// fixedWeights holds the weights of the fixed predictor of each order, the latest sample's first (RFC 9639, 9.2.5).
var fixedWeights = [...][]int64{{}, {1}, {2, -1}, {3, -3, 1}, {4, -6, 4, -1}}

// readSubframe decodes one channel of a block (RFC 9639, 9.2). It returns false for a damaged subframe.
func readSubframe(in *flacBitReader, samples []int64, depth uint) bool {
	kind := int(in.unsigned(7))
	var wasted uint
	if in.unsigned(1) == 1 {
		wasted = in.unary() + 1
	}
	if wasted >= depth {
		return false
	}
	depth -= wasted
	switch {
	case kind == constantSubframe:
		constant := in.signed(depth)
		for i := range samples {
			samples[i] = constant
		}
	case kind == verbatimSubframe:
		in.fill(samples, depth)
	case !readPredicted(in, samples, depth, kind):
		return false
	}
	if wasted > 0 {
		for i := range samples {
			samples[i] <<= wasted
		}
	}
	return !in.failed
}

// readPredicted decodes a subframe with a fixed or a linear predictor (RFC 9639, 9.2.5 and 9.2.6).
func readPredicted(in *flacBitReader, samples []int64, depth uint, kind int) bool {
	fixed := kind < linearSubframe
	order := kind - linearSubframe + 1
	if fixed {
		order = kind - fixedSubframe
	}
	if order < 0 || order > min(maxPredictorOrder, len(samples)) || (fixed && order >= len(fixedWeights)) {
		return false
	}
	in.fill(samples[:order], depth)
	p := flacPredictor{order: order}
	if fixed {
		copy(p.weights[:], fixedWeights[order])
	} else {
		precision := in.unsigned(4) + 1
		shift := in.signed(5)
		if shift < 0 {
			return false
		}
		p.shift = uint(shift)
		in.fill(p.weights[:order], precision)
	}
	if !readResiduals(in, samples, order) {
		return false
	}
	p.restore(samples)
	return true
}

// readResiduals reads the Rice-coded residuals into samples[order:] (RFC 9639, 9.2.7).
func readResiduals(in *flacBitReader, samples []int64, order int) bool {
	parameterBits := 4 + in.unsigned(2)
	partitions := 1 << in.unsigned(4)
	size := len(samples) / partitions
	if parameterBits > 5 || size*partitions != len(samples) || size < order {
		return false
	}
	for p := range partitions {
		residuals := samples[max(order, p*size) : (p+1)*size]
		parameter := in.unsigned(parameterBits)
		if escaped := parameter == 1<<parameterBits-1; escaped {
			in.fill(residuals, in.unsigned(5))
		} else {
			in.rice(residuals, parameter)
		}
	}
	return !in.failed
}
