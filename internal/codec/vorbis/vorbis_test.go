package vorbis

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Whole streams are tested and fuzzed in package decode, which has Ogg.

// bitsOf returns a reader of the bits that text spells out.
func bitsOf(text string) *bitReader {
	packet := make([]byte, (len(text)+7)/8)
	for i, digit := range []byte(text) {
		packet[i/8] |= (digit - '0') << (i % 8)
	}
	in := &bitReader{}
	in.reset(packet)
	return in
}

func TestCodewords(t *testing.T) {
	for name, c := range map[string]struct {
		lengths []uint8
		words   []string
	}{
		"of the example in 3.2.1": {
			[]uint8{2, 4, 4, 4, 4, 2, 3, 3}, []string{"00", "0100", "0101", "0110", "0111", "10", "110", "111"},
		},
		"beyond the table": {
			[]uint8{12, 1, 32, 11}, []string{"000000000000", "1", "00000000000100000000000000000000", "00000000001"},
		},
	} {
		book := &codebook{}
		if !book.assignCodewords(c.lengths) {
			t.Fatalf("the codewords %s are refused", name)
		}
		for entry, word := range c.words {
			in := bitsOf(word + "1")
			if got := book.read(in); got != entry || in.at != uint(len(word)) {
				t.Errorf("%s: %s reads as entry %d of %d bits, want entry %d", name, word, got, in.at, entry)
			}
		}
	}
}

func TestIncompleteCodes(t *testing.T) {
	for _, c := range []struct {
		lengths []uint8
		word    string
		want    int
	}{
		{[]uint8{0, 1}, "0", 1}, {[]uint8{0, 1}, "1", 1}, {[]uint8{0, 0}, "0", noEntry},
		{[]uint8{1, 12}, "100000000001", noEntry}, {[]uint8{1, 12}, "10000000", noEntry},
	} {
		book := &codebook{}
		book.assignCodewords(c.lengths)
		in := bitsOf(c.word)
		if got := book.read(in); got != c.want || in.overrun() != (got == noEntry) {
			t.Errorf("with the lengths %v, %s reads as %d, want %d", c.lengths, c.word, got, c.want)
		}
	}
	if new(codebook).assignCodewords([]uint8{1, 2, 1}) {
		t.Error("more codewords are assigned than there are")
	}
}

func TestCodebooksCannotClaimGigabytes(t *testing.T) {
	d, err := NewDecoder([]byte(identificationHeader + "\x00\x00\x00\x00\x01\x40\x1f\x00\x00hint of rate\x66\x01"))
	if err != nil {
		t.Fatal(err)
	}
	_, err = d.Decode(nil, []byte(setupHeader+"\x00BCV\xff\x00\xff\xff\xff\x01\xff\xff\xff\xff\xff"))
	if !errors.Is(err, ErrHeader) {
		t.Errorf("a codebook of 4 billion values gives the error %v", err)
	}
}

func TestLinesRoundAsSpecified(t *testing.T) {
	for _, run := range []int{1, 3, 255, 1000, 4095, 32767} {
		for rise := -255; rise <= 255; rise += 3 {
			y := max(0, -rise)
			spectrum := slices.Repeat([]float32{1}, min(run, 4096))
			applyLine(spectrum, y, rise, run)
			for x, got := range spectrum {
				if want := floorGains[y+rise*x/run]; got != want {
					t.Fatalf("rising by %d in %d, the gain at %d is %v, want %v", rise, run, x, got, want)
				}
			}
		}
	}
}

func TestUncoupling(t *testing.T) {
	magnitudes, angles := []float32{5, 5, -5, -5, 0, 0, 5}, []float32{2, -2, 2, -2, 2, -2, 0}
	uncouple(magnitudes, angles)
	first, second := []float32{5, 3, -5, -3, 0, 2, 5}, []float32{3, 5, -3, -5, 2, 0, 5}
	if !slices.Equal(magnitudes, first) || !slices.Equal(angles, second) {
		t.Errorf("got %v and %v", magnitudes, angles)
	}
}

func TestTransformMatchesItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for size := 32; size <= 4096; size *= 2 {
		spectrum := make([]float32, size)
		for i := range spectrum {
			spectrum[i] = random.Float32() - 0.5
		}
		got := slices.Clone(spectrum)
		newMDCT(size).invert(got)
		for i := 0; i < size; i += 1 + size/100 {
			var want float64
			for k, line := range spectrum {
				want += float64(line) * math.Cos(math.Pi/float64(size)*(float64(i)+0.5)*(float64(k)+0.5))
			}
			if math.Abs(float64(got[i])-want) > 1e-6*math.Sqrt(float64(size)) {
				t.Fatalf("value %d of %d is %v, want %v", i, size, got[i], want)
			}
		}
	}
}
