package vorbis

import "math"

// floor0 codes the curve as the response of a filter, given by line spectral pairs on the Bark scale (6). Only the
// earliest encoders used it.
type floor0 struct {
	order         int
	rate          int
	bands         int
	amplitudeBits int
	decibels      int // the range of the amplitude
	books         []*codebook
	bandsBySize   map[int][]uint16 // the band of each line of a spectrum
}

// readFloor0 parses a floor of the setup header (6.2.1).
func readFloor0(in *bitReader, books []*codebook, blockSizes [2]int) *floor0 {
	f := &floor0{order: in.read(8), rate: in.read(16), bands: in.read(16), amplitudeBits: in.read(6), decibels: in.read(8)}
	f.books = readList(in, 4, func() *codebook { return chooseVectorBook(in, books) })
	if !in.require(f.order > 0 && f.rate > 0 && f.bands > 0 && f.amplitudeBits <= 32) {
		return nil
	}
	f.bandsBySize = map[int][]uint16{}
	for _, blockSize := range blockSizes {
		f.bandsBySize[blockSize/2] = f.bandsOf(blockSize / 2)
	}
	return f
}

func (f *floor0) bandsOf(size int) []uint16 {
	highest := float64(f.rate) / 2
	scale := float64(f.bands) / bark(highest)
	bands := make([]uint16, size)
	for i := range bands {
		bands[i] = uint16(min(f.bands-1, int(scale*bark(highest*float64(i)/float64(size)))))
	}
	return bands
}

func bark(hertz float64) float64 {
	return 13.1*math.Atan(0.00074*hertz) + 2.24*math.Atan(1.85e-8*hertz*hertz) + 0.0001*hertz
}

// read follows 6.2.2.
func (f *floor0) read(in *bitReader, values *floorValues) bool {
	amplitude := in.unsigned(f.amplitudeBits)
	if amplitude == 0 {
		return false
	}
	values.amplitude = float64(amplitude) / (math.Ldexp(1, f.amplitudeBits) - 1)
	book := choose(in, f.books, in.upTo(len(f.books)))
	if book == nil {
		return false
	}
	values.cosines = values.cosines[:0]
	var offset float32
	for len(values.cosines) < f.order {
		entry := book.read(in)
		if entry == noEntry {
			return false
		}
		vector := book.vector(entry)
		for _, angle := range vector[:min(len(vector), f.order-len(values.cosines))] {
			values.cosines = append(values.cosines, math.Cos(float64(offset+angle)))
		}
		offset += vector[len(vector)-1]
	}
	return !in.overrun()
}

func (f *floor0) apply(spectrum []float32, values *floorValues) {
	bands := f.bandsBySize[len(spectrum)]
	var gain float32
	for i, band := range bands {
		if i == 0 || band != bands[i-1] {
			gain = f.gain(int(band), values)
		}
		spectrum[i] *= gain
	}
}

// gain returns the curve's value in one band (6.2.3).
func (f *floor0) gain(band int, values *floorValues) float32 {
	cosine := math.Cos(math.Pi * float64(band) / float64(f.bands))
	products := [2]float64{(1 + cosine) / 2, (1 - cosine) / 2} // over the even and the odd coefficients
	if f.order%2 == 1 {
		products = [2]float64{0.25, 1 - cosine*cosine}
	}
	for i, coefficient := range values.cosines {
		products[i%2] *= 4 * (coefficient - cosine) * (coefficient - cosine)
	}
	return fromDecibels(float64(f.decibels) * (values.amplitude/math.Sqrt(products[0]+products[1]) - 1))
}
