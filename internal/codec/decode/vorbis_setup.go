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

// safeSetup walks the codebooks (Vorbis I, 3.2.1) before the library does, for the two things that
// cannot be recovered from. A few bytes can make it allocate gigabytes, so those are refused. It
// searches a book without codes for ever, and encoders do write such books, so each is given one.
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
	var codeless []int // where each such book says that its last entry has no code
	for range field(8) + 1 {
		field(24) // the sync pattern
		dimensions, entries := field(16), field(24)
		if values += dimensions * entries; dimensions == 0 || entries == 0 || values > maxCodebookValues {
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
			size, count := int(field(4))+1, entries*dimensions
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

// withCode sets the bit that says an entry has a code, and puts the shortest length after it.
func withCode(setup []byte, flag int) []byte {
	at, below := flag/8, byte(1)<<(flag%8)-1
	mended := make([]byte, len(setup)+1)
	copy(mended, setup[:at])
	mended[at] = setup[at]&below | (below + 1)
	for i, b := range setup[at:] {
		if i == 0 {
			b &^= below
		}
		mended[at+i] |= b << codeLengthBits
		mended[at+i+1] = b >> (8 - codeLengthBits)
	}
	return mended
}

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
