package decode

import (
	"github.com/mewkiz/flac/frame"
)

// maxLibraryPairBits is the greatest bit depth at which the library decodes decorrelated stereo correctly.
// Above it, its 32-bit sums overflow silently, so such blocks are decoded here in 64 bits.
const maxLibraryPairBits = 30

// decodeWidePair decodes a block of decorrelated stereo into d.block (RFC 9639, 4.2). It returns false for a
// damaged block.
func (d *flacDecoder) decodeWidePair(h flacHeader, reader *flacBlockReader) bool {
	in := &bitReader{reader: reader}
	depths := [2]int{d.bits, d.bits + 1}
	if h.channelCode == sideRight {
		depths = [2]int{d.bits + 1, d.bits}
	}
	first, second := make([]int64, h.frames), make([]int64, h.frames)
	if !readSubframe(in, first, depths[0]) || !readSubframe(in, second, depths[1]) {
		return false
	}
	in.unsigned(in.count + 16) // padding and checksum
	for i := range first {
		left := first[i]
		right := second[i]
		switch h.channelCode {
		case leftSide:
			right = left - right
		case sideRight:
			left += right
		case midSide:
			sum := left<<1 | right&1
			side := right
			left = (sum + side) >> 1
			right = (sum - side) >> 1
		}
		d.block[2*i], d.block[2*i+1] = float32(left)*d.scale(), float32(right)*d.scale()
	}
	return !in.failed
}

// readSubframe decodes one channel of a block (RFC 9639, 9.2). It returns false for a damaged subframe.
func readSubframe(in *bitReader, samples []int64, depth int) bool {
	kind := int(in.unsigned(7))
	wasted := 0
	if in.unsigned(1) == 1 {
		wasted = int(in.unary()) + 1
	}
	depth -= wasted
	if depth < 1 {
		return false
	}
	switch {
	case kind == 0:
		constant := in.signed(depth)
		for i := range samples {
			samples[i] = constant
		}
	case kind == 1:
		in.fill(samples, depth)
	case !readPredicted(in, samples, depth, kind):
		return false
	}
	for i := range samples {
		samples[i] <<= wasted
	}
	return !in.failed
}

// readPredicted decodes a subframe with a fixed or a linear predictor (RFC 9639, 9.2.5 and 9.2.6).
func readPredicted(in *bitReader, samples []int64, depth, kind int) bool {
	fixed := kind < 32
	order := kind - 31
	if fixed {
		order = kind - 8
	}
	if order < 0 || order > min(32, len(samples)) || (fixed && order >= len(frame.FixedCoeffs)) {
		return false
	}
	in.fill(samples[:order], depth)
	weights := make([]int64, order)
	shift := int64(0)
	if fixed {
		for i, weight := range frame.FixedCoeffs[order] {
			weights[i] = int64(weight)
		}
	} else {
		precision := int(in.unsigned(4)) + 1
		shift = in.signed(5)
		in.fill(weights, precision)
	}
	if shift < 0 || !readResiduals(in, samples, order) {
		return false
	}
	for i := order; i < len(samples); i++ {
		var prediction int64
		for j, weight := range weights {
			prediction += weight * samples[i-1-j]
		}
		samples[i] += prediction >> shift
	}
	return true
}

// readResiduals reads the Rice-coded residuals into samples[order:] (RFC 9639, 9.2.7).
func readResiduals(in *bitReader, samples []int64, order int) bool {
	parameterBits := 4 + int(in.unsigned(2))
	partitions := 1 << in.unsigned(4)
	size := len(samples) / partitions
	if parameterBits > 5 || size*partitions != len(samples) || size < order {
		return false
	}
	for p := range partitions {
		residuals := samples[max(order, p*size) : (p+1)*size]
		parameter := int(in.unsigned(parameterBits))
		if escaped := parameter == 1<<parameterBits-1; escaped {
			in.fill(residuals, int(in.unsigned(5)))
			continue
		}
		for i := range residuals {
			folded := in.unary()<<parameter | in.unsigned(parameter)
			residuals[i] = folded>>1 ^ -(folded & 1)
		}
	}
	return true
}
