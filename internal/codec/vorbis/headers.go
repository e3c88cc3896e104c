package vorbis

import (
	"encoding/binary"
	"fmt"

	"github.com/driftless/driftless/internal/audio"
)

// The first bytes of two of the headers (4.2.1).
const (
	identificationHeader = "\x01vorbis"
	setupHeader          = "\x05vorbis"
)

// mode is a way in which a packet may be coded.
type mode struct {
	long    bool
	mapping *mapping
}

// mapping says which floor and residue each channel has, and which channels are coded as pairs.
type mapping struct {
	couplings []coupling
	submapOf  []int // for each channel
	submaps   []submap
}

type coupling struct{ magnitude, angle int }

type submap struct {
	floor   floor
	residue *residue
}

// NewDecoder returns a decoder for the stream that starts with an identification header (4.2.2).
func NewDecoder(identification []byte) (*Decoder, error) {
	const size, shortestBlock, longestBlock = 30, 64, 8192
	h := identification
	if len(h) < size || string(h[:len(identificationHeader)]) != identificationHeader {
		return nil, ErrHeader
	}
	version, channels, rate := binary.LittleEndian.Uint32(h[7:]), int(h[11]), binary.LittleEndian.Uint32(h[12:])
	short, long := 1<<(h[28]&15), 1<<(h[28]>>4)
	if version != 0 || channels == 0 || short < shortestBlock || short > long || long > longestBlock {
		return nil, ErrHeader
	}
	if channels >= len(channelOrders) {
		return nil, fmt.Errorf("the Vorbis stream has %d channels, and at most %d can be played",
			channels, len(channelOrders)-1)
	}
	format := audio.Format{Rate: int(rate), Layout: audio.DefaultLayout(channels)}
	return &Decoder{format: format, blockSizes: [2]int{short, long}}, nil
}

// readSetup parses a setup header (4.2.4), and reports whether it is valid. Each of its parsers abandons the packet at
// a fault, and may then return anything, which is why the next step begins only if there was none.
func (d *Decoder) readSetup(in *bitReader) bool {
	in.at = 8 * uint(len(setupHeader))
	budget := maxCodebookCost
	books := readList(in, 8, func() *codebook { return readCodebook(in, &budget) })
	readList(in, 6, func() int { return in.read(16) }) // placeholders for transforms in the time domain
	floors := readList(in, 6, func() floor { return readFloor(in, books, d.blockSizes) })
	residues := readList(in, 6, func() *residue { return readResidue(in, books) })
	mappings := readList(in, 6, func() *mapping { return readMapping(in, d.format.Channels(), floors, residues) })
	modes := readList(in, 6, func() mode {
		long := in.flag()
		in.require(in.unsigned(32) == 0) // the types of window and transform
		return mode{long, choose(in, mappings, in.read(8))}
	})
	if framed := in.flag(); !framed || in.overrun() {
		return false
	}
	d.modes = modes
	for i, size := range d.blockSizes {
		d.transforms[i] = newMDCT(size / 2)
	}
	d.channels = make([]channel, d.format.Channels())
	for i := range d.channels {
		d.channels[i].spectrum = make([]float32, d.blockSizes[1]/2)
	}
	return true
}

// readList reads a count, less one, and then that many items. It stops at a fault.
func readList[T any](in *bitReader, countBits int, readItem func() T) (list []T) {
	for count := in.read(countBits) + 1; count > 0 && !in.overrun(); count-- {
		list = append(list, readItem())
	}
	return list
}

// choose returns an item of a list. If there is no such item, it abandons the packet and returns the zero value.
func choose[T any](in *bitReader, list []T, number int) (item T) {
	if in.require(number < len(list)) {
		item = list[number]
	}
	return item
}

func readMapping(in *bitReader, channels int, floors []floor, residues []*residue) *mapping {
	in.require(in.read(16) == 0) // the type
	m := &mapping{submapOf: make([]int, channels), submaps: make([]submap, 1)}
	if in.flag() {
		m.submaps = make([]submap, in.read(4)+1)
	}
	if in.flag() {
		m.couplings = readList(in, 8, func() coupling {
			pair := coupling{in.upTo(channels - 1), in.upTo(channels - 1)}
			in.require(pair.magnitude != pair.angle && max(pair.magnitude, pair.angle) < channels)
			return pair
		})
	}
	in.require(in.read(2) == 0) // reserved
	if len(m.submaps) > 1 {
		for i := range m.submapOf {
			m.submapOf[i] = in.read(4)
			in.require(m.submapOf[i] < len(m.submaps))
		}
	}
	for i := range m.submaps {
		in.read(8) // a placeholder
		m.submaps[i] = submap{choose(in, floors, in.read(8)), choose(in, residues, in.read(8))}
	}
	return m
}
