package vorbis

import "math"

// floor codes the coarse curve of a spectrum.
type floor interface {
	// read decodes one channel's floor from an audio packet. It returns false if the channel is silent.
	read(in *bitReader, values *floorValues) bool
	// apply multiplies a spectrum by the curve.
	apply(spectrum []float32, values *floorValues)
}

// floorValues is what a packet says of one channel's floor.
type floorValues struct {
	// For floor 0:
	amplitude float64 // from 0 to 1
	cosines   []float64

	// For floor 1, by point:
	heights [maxFloorPoints]int
	used    [maxFloorPoints]bool
}

func readFloor(in *bitReader, books []*codebook, blockSizes [2]int) floor {
	kind := in.read(16)
	if kind == 0 {
		return readFloor0(in, books, blockSizes)
	}
	in.require(kind == 1)
	return readFloor1(in, books)
}

// fromDecibels returns an amplitude. It rounds ln(10)/20 as the specification does.
func fromDecibels(decibels float64) float32 { return float32(math.Exp(0.11512925 * decibels)) }
