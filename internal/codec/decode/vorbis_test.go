package decode

import (
	"slices"
	"testing"
)

// tinyBook describes the only codebook of tinyVorbis, which has two entries.
type tinyBook struct {
	used     int // how many entries have a codeword
	exponent int // of its values
}

// tinyVorbis builds the smallest stream that uses a floor, a residue and the transform (Vorbis I, 4.2).
func tinyVorbis(book tinyBook) []byte {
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
	put(8, 0, 24, 0x564342, 16, 1, 24, 2, 1, 0, 1, 1) // one sparse codebook
	for entry := range 2 {
		if entry < book.used {
			put(1, 1, 5, 0)
		} else {
			put(1, 0)
		}
	}
	put(4, 1, 32, 0, 21, 1, 11, 788+book.exponent, 4, 0, 1, 0, 1, 0, 1, 1) // its values
	put(6, 0, 16, 0)                                                       // the time domain
	put(6, 0, 16, 1, 5, 0, 3, 0, 2, 0, 8, 0, 2, 0, 4, 5)                   // a floor, with one class
	put(6, 0, 16, 1, 24, 0, 24, 32, 24, 7, 6, 0, 8, 0, 3, 1, 1, 0, 8, 0)   // a residue
	put(6, 0, 16, 0, 4, 0, 24, 0)                                          // a mapping
	put(6, 0, 1, 0, 32, 0, 8, 0, 1, 1)                                     // a mode, and the framing bit

	sound := []byte("\xfe\xff\xff\x5a\x5a\x5a\x5a\x5a")
	identification := littleEndian([]byte("\x01vorbis"), uint32(0), uint8(1), uint32(8000), [12]byte{}, []byte{0x66, 1})
	return slices.Concat(
		oggPageOf(0, 2, 0, identification),
		oggPageOf(1, 0, 0, []byte("\x03vorbis"), append([]byte(vorbisSetupStart), setup...)),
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
	for name, book := range map[string]tinyBook{
		"plain":                {used: 2},
		"values that overflow": {used: 2, exponent: 200},
		"no codes, on which the library would loop for ever": {},
	} {
		t.Run(name, func(t *testing.T) {
			samples := readChecked(t, mustOpen(t, newFile(tinyVorbis(book))), 1000)
			if len(samples) != 128 || book.exponent == 0 && slices.Max(samples) == 0 {
				t.Errorf("got %v", samples)
			}
		})
	}
}
