package decode

import (
	"bytes"
	"math"
	"math/bits"
)

// maxCodebookValues is many times what any encoder's codebooks hold together.
const maxCodebookValues = 4 << 20

// codebooksAreSane walks the codebooks (Vorbis I, 3.2.1) before the library does. A few bytes can
// make it allocate gigabytes, and running out of memory cannot be recovered from.
func codebooksAreSane(setup []byte) bool {
	// Vorbis packs from the bottom bit up, the mirror image of what bitReader reads.
	mirrored := make([]byte, len(setup))
	for i, b := range setup {
		mirrored[i] = bits.Reverse8(b)
	}
	in := &bitReader{reader: bytes.NewReader(mirrored)}
	field := func(size int) int64 { return int64(bits.Reverse64(uint64(in.unsigned(size))) >> (64 - size)) }

	var values int64
	for range field(8) + 1 {
		field(24) // the sync pattern
		dimensions, entries := field(16), field(24)
		if values += dimensions * entries; dimensions == 0 || entries == 0 || values > maxCodebookValues {
			return false
		}
		if !skipCodeLengths(field, entries) {
			return false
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
	return !in.failed
}

func skipCodeLengths(field func(size int) int64, entries int64) bool {
	const longestCode = 32
	if ordered := field(1) == 1; ordered {
		for length := field(5); entries > 0 && length < longestCode; length++ {
			entries -= field(bits.Len64(uint64(entries)))
		}
		return entries == 0
	}
	sparse := field(1) == 1
	for range entries {
		if !sparse || field(1) == 1 {
			field(5)
		}
	}
	return true
}
