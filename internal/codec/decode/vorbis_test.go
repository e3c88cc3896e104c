package decode

import (
	"bytes"
	"slices"
	"testing"
)

// tinyVorbis describes the smallest stream that uses a floor, a residue and the transform (Vorbis I, 4.2). Its only
// codebook has two entries.
type tinyVorbis struct {
	used           int // how many entries have a codeword
	exponent       int // of their values
	floor0Order    int // zero for floor 1
	stridedResidue bool
}

func (v tinyVorbis) file() []byte {
	var setup []byte
	written := 0
	put := func(sizesAndValues ...int) {
		for field := range slices.Chunk(sizesAndValues, 2) {
			for bit := range field[0] {
				if written%8 == 0 {
					setup = append(setup, 0)
				}
				setup[written/8] |= byte(field[1] >> bit & 1 << (written % 8))
				written++
			}
		}
	}
	put(8, 0, 24, 0x564342, 16, 2, 24, 2, 1, 0, 1, 1) // one sparse codebook of two dimensions
	for entry := range 2 {
		if entry < v.used {
			put(1, 1, 5, 0)
		} else {
			put(1, 0)
		}
	}
	put(4, 2, 21, 1, 11, 787, 21, 1, 11, 783+v.exponent, 4, 1, 1, 1) // its vectors, which are running sums
	put(2, 0, 2, 1, 2, 3, 2, 2)                                      // of these
	put(6, 0, 16, 0)                                                 // the time domain
	if v.floor0Order > 0 {
		put(6, 0, 16, 0, 8, v.floor0Order, 16, 8000, 16, 20, 6, 6, 8, 40, 4, 0, 8, 0)
	} else {
		put(6, 0, 16, 1, 5, 0, 2, 0, 4, 5)
	}
	residueType := 1
	if v.stridedResidue {
		residueType = 0
	}
	put(6, 0, 16, residueType, 24, 0, 24, 32, 24, 7, 6, 0, 8, 0, 3, 1, 1, 0, 8, 0)
	put(6, 0, 16, 0, 4, 0, 24, 0)      // a mapping
	put(6, 0, 1, 0, 32, 0, 8, 0, 1, 1) // a mode, and the framing bit

	// With floor 0 of order 3 or 4, bits 10 and 19 choose the class, and libvorbis accepts only zero.
	sound := []byte("\x02\xda\xb5\x5a\x5a\x5a\x5a\x5a")
	identification := littleEndian([]byte("\x01vorbis"), uint32(0), uint8(1), uint32(8000), [12]byte{}, []byte{0x66, 1})
	return slices.Concat(
		oggPageOf(0, 2, 0, identification),
		oggPageOf(1, 0, 0, []byte("\x03vorbis\x00\x00\x00\x00\x00\x00\x00\x00\x01"), append([]byte("\x05vorbis"), setup...)),
		oggPageOf(2, 0, 64, sound, sound, sound), oggPageOf(3, 4, 128, sound, sound))
}

// oggPageOf builds a page from packets of less than 255 bytes each.
func oggPageOf(sequence uint32, flags byte, granule int64, packets ...[]byte) []byte {
	page := littleEndian([]byte(oggSignature), flags, granule, uint32(1), sequence, uint32(0), uint8(len(packets)))
	for _, packet := range packets {
		page = append(page, byte(len(packet)))
	}
	page = append(page, slices.Concat(packets...)...)
	fixPageChecksum(page)
	return page
}

func TestOddVorbisCodebooksStillPlay(t *testing.T) {
	for name, v := range map[string]tinyVorbis{
		"plain":                {used: 2},
		"values that overflow": {used: 2, exponent: 200},
		"one code":             {used: 1},
		"no codes":             {},
	} {
		t.Run(name, func(t *testing.T) {
			samples := readChecked(t, mustOpen(t, newFile(v.file())), 1000)
			if isPlain := v == (tinyVorbis{used: 2}); len(samples) != 128 || isPlain && slices.Max(samples) == 0 {
				t.Errorf("got %v", samples)
			}
		})
	}
}

// The second song's headers have the granule position zero too, and its serial number does not tell them apart.
func TestSeekToTheStartOfSongsWithOneSerialNumber(t *testing.T) {
	first, second := tinyVorbis{used: 2}.file(), tinyVorbis{used: 2, exponent: 1}.file()
	first = first[:bytes.LastIndex(first, []byte(oggSignature))] // as a station cuts a song short
	stream := mustOpen(t, newFile(slices.Concat(first, second)))
	checkSeeks(t, stream, mustReadAll(t, stream), 0)
}
