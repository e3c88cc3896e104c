package decode

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
)

// maxCodebookValues is many times what any encoder's codebooks hold together.
const maxCodebookValues = 4 << 20

const codeLengthBits = 5

// safeSetup checks the codebooks of a setup header (Vorbis I, 3.2.1) for the two faults in the library that
// recover cannot catch. A few bytes can make the library allocate gigabytes: for those, ok is false. The
// library also loops for ever on a codebook with no codewords, which encoders do write: in the returned
// header, each such codebook has been given one.
func safeSetup(setup []byte) (safe []byte, ok bool) {
	// Vorbis packs from the bottom bit up, the mirror image of what bitReader reads.
	mirrored := make([]byte, len(setup))
	for i, b := range setup {
		mirrored[i] = bits.Reverse8(b)
	}
	rest := bytes.NewReader(mirrored)
	in := &bitReader{reader: rest}
	field := func(size int) int64 { return int64(bits.Reverse64(uint64(in.unsigned(size))) >> (64 - size)) }

	var values int64
	var codeless []int // for each empty codebook, the bit offset of its last entry's "used" flag
	for range field(8) + 1 {
		field(24) // the sync pattern
		dimensions, entries := field(16), field(24)
		values += dimensions * entries
		if dimensions == 0 || entries == 0 || values > maxCodebookValues {
			return nil, false
		}
		hasCodes, ok := skipCodeLengths(field, entries)
		if !ok || in.failed {
			return nil, false
		}
		if !hasCodes {
			codeless = append(codeless, 8*(len(setup)-rest.Len())-in.count-1)
		}
		if lookup := field(4); lookup != 0 {
			field(32) // the minimum
			field(32) // the step
			size := int(field(4)) + 1
			count := entries * dimensions
			field(1)
			if lookup == 1 {
				count = int64(math.Pow(float64(entries), 1/float64(dimensions)))
			}
			for range count {
				field(size)
			}
		}
	}
	for _, flag := range slices.Backward(codeless) {
		setup = withCode(setup, flag)
	}
	return setup, !in.failed
}

// withCode returns a copy of setup in which the "used" flag at a bit offset is set, and is followed by the
// shortest codeword length.
func withCode(setup []byte, flag int) []byte {
	at := flag / 8
	below := byte(1)<<(flag%8) - 1
	patched := make([]byte, len(setup)+1)
	copy(patched, setup[:at])
	patched[at] = setup[at]&below | (below + 1)
	for i, b := range setup[at:] {
		if i == 0 {
			b &^= below
		}
		patched[at+i] |= b << codeLengthBits
		patched[at+i+1] = b >> (8 - codeLengthBits)
	}
	return patched
}

// skipCodeLengths reads past a codebook's codeword lengths, and reports whether any entry has a codeword.
func skipCodeLengths(field func(size int) int64, entries int64) (hasCodes, ok bool) {
	const longestCode = 32
	if ordered := field(1) == 1; ordered {
		for length := field(codeLengthBits); entries > 0 && length < longestCode; length++ {
			entries -= field(bits.Len64(uint64(entries)))
		}
		return true, entries == 0
	}
	sparse := field(1) == 1
	for range entries {
		if !sparse || field(1) == 1 {
			field(codeLengthBits)
			hasCodes = true
		}
	}
	return hasCodes, true
}
