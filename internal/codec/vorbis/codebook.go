package vorbis

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"
)

const (
	// maxCodebookCost bounds the 32-bit words that a stream's codebooks take together, as a few bytes can claim
	// gigabytes. It is many times what any encoder's need.
	maxCodebookCost = 4 << 20
	// entryCost is what an entry takes besides its vector.
	entryCost = 8

	maxCodeLength = 32
	// tableBits is the length of the longest codeword that is found by one look-up.
	tableBits = 10
	noEntry   = -1
)

// codebook is a Huffman code for its entries, each of which may stand for a vector (3).
type codebook struct {
	dimensions int
	vectors    []float32 // of each entry in turn, or nil
	empty      bool      // it has no codewords, which encoders do write

	table     [1 << tableBits]code // by the next bits of the packet; zero for a longer codeword
	longCodes []longCode           // in the order of their words
}

// code is an entry's number, above eight bits that hold the length of its codeword.
type code uint32

func (c code) entry() int   { return int(c >> 8) }
func (c code) length() uint { return uint(c & 0xFF) }

type longCode struct {
	word uint32 // with its first bit at the top
	code code
}

// readCodebook parses a codebook (3.2.1), and takes its cost from budget.
func readCodebook(in *bitReader, budget *int) *codebook {
	const syncPattern = 0x564342
	in.require(in.read(24) == syncPattern)
	b := &codebook{dimensions: in.read(16)}
	entries := in.read(24)
	if !in.require(entries <= *budget/(b.dimensions+entryCost)) {
		return nil
	}
	*budget -= entries * (b.dimensions + entryCost)
	lengths := readCodeLengths(in, entries)
	in.require(b.assignCodewords(lengths))
	if lookupType := in.read(4); lookupType != 0 && in.require(lookupType <= 2 && b.dimensions > 0) {
		b.readVectors(in, lengths, lookupType == 1)
	}
	return b
}

// readCodeLengths returns the length of each entry's codeword, or zero for an entry that has none.
func readCodeLengths(in *bitReader, entries int) []uint8 {
	const lengthBits = 5
	lengths := make([]uint8, entries)
	if ordered := in.flag(); ordered {
		rest := lengths
		for length := in.read(lengthBits) + 1; len(rest) > 0; length++ {
			count := in.upTo(len(rest))
			if !in.require(count <= len(rest) && length <= maxCodeLength) {
				break
			}
			for i := range count {
				rest[i] = uint8(length)
			}
			rest = rest[count:]
		}
		return lengths
	}
	sparse := in.flag()
	for i := range lengths {
		if !sparse || in.flag() {
			lengths[i] = uint8(in.read(lengthBits) + 1)
		}
	}
	return lengths
}

// assignCodewords gives each entry in turn the lowest free codeword of its length. It returns false if they run out.
func (b *codebook) assignCodewords(lengths []uint8) bool {
	// The free codewords form at most one subtree at each depth, and the deeper ones are the lower.
	var subtrees [maxCodeLength + 1]uint32
	free := [maxCodeLength + 1]bool{0: true}
	used := 0
	for entry, length := range lengths {
		if length == 0 {
			continue
		}
		depth := int(length)
		for depth >= 0 && !free[depth] {
			depth--
		}
		if depth < 0 {
			return false
		}
		word := subtrees[depth]
		free[depth] = false
		for depth++; depth <= int(length); depth++ {
			subtrees[depth] = word | 1<<(maxCodeLength-depth)
			free[depth] = true
		}
		b.add(word, code(entry)<<8|code(length))
		used++
	}
	if used == 1 {
		b.add(1<<(maxCodeLength-1), b.table[0]&^0xFF|1) // a lone entry is read from either value of one bit
	}
	b.empty = used == 0
	slices.SortFunc(b.longCodes, func(x, y longCode) int { return cmp.Compare(x.word, y.word) })
	return true
}

func (b *codebook) add(word uint32, c code) {
	if c.length() > tableBits {
		b.longCodes = append(b.longCodes, longCode{word, c})
		return
	}
	for i := int(bits.Reverse32(word)); i < len(b.table); i += 1 << c.length() {
		b.table[i] = c
	}
}

// readVectors reads a list of values, and works out the vector of each entry that has a codeword (3.2.1). In a
// lattice, the digits of an entry's number choose its values. Otherwise the list holds every vector in full.
func (b *codebook) readVectors(in *bitReader, lengths []uint8, lattice bool) {
	lowest, step := unpackFloat(in.unsigned(32)), unpackFloat(in.unsigned(32))
	valueBits := in.read(4) + 1
	cumulative := in.flag()
	count := len(lengths) * b.dimensions
	b.vectors = make([]float32, count)
	if lattice {
		count = integerRoot(len(lengths), b.dimensions)
	}
	values := make([]float32, count)
	for i := range values {
		values[i] = float32(in.read(valueBits))*step + lowest
	}
	for entry, length := range lengths {
		if length == 0 {
			continue
		}
		vector := b.vector(entry)
		if lattice {
			for i, digits := 0, entry; i < len(vector); i, digits = i+1, digits/count {
				vector[i] = values[digits%count]
			}
		} else {
			copy(vector, values[entry*b.dimensions:])
		}
		for i := 1; cumulative && i < len(vector); i++ {
			vector[i] += vector[i-1]
		}
	}
}

// unpackFloat decodes the specification's own format of floats (9.2.2).
func unpackFloat(packed uint32) float32 {
	const mantissaBits, exponentBias = 21, 788
	value := math.Ldexp(float64(packed&(1<<mantissaBits-1)), int(packed>>mantissaBits&0x3FF)-exponentBias)
	if negative := packed>>31 == 1; negative {
		value = -value
	}
	return float32(value)
}

// integerRoot returns the greatest number whose given power is at most n (9.2.3).
func integerRoot(n, power int) int {
	// The half keeps rounding from taking an exact root just below its integer.
	return int(math.Pow(float64(n)+0.5, 1/float64(power)))
}

func (b *codebook) vector(entry int) []float32 { return b.vectors[entry*b.dimensions:][:b.dimensions] }

// read returns the entry whose codeword comes next. If the packet ends or has no such codeword, it returns noEntry, and
// the packet is overrun.
func (b *codebook) read(in *bitReader) int {
	next := in.peek()
	c := b.table[next%(1<<tableBits)]
	if c == 0 {
		c = b.findLong(bits.Reverse32(next))
	}
	in.at += c.length()
	if !in.require(c != 0) {
		return noEntry
	}
	return c.entry()
}

// findLong returns the long code that next starts with, from its top bit, or zero if there is none.
func (b *codebook) findLong(next uint32) code {
	after := sort.Search(len(b.longCodes), func(i int) bool { return b.longCodes[i].word > next })
	if after == 0 {
		return 0
	}
	found := b.longCodes[after-1]
	if (found.word^next)>>(maxCodeLength-found.code.length()) != 0 {
		return 0
	}
	return found.code
}

// chooseVectorBook reads the number of a codebook that must have vectors.
func chooseVectorBook(in *bitReader, books []*codebook) *codebook {
	book := choose(in, books, in.read(8))
	in.require(book != nil && book.vectors != nil)
	return book
}
