package vorbis

import "slices"

const (
	residuePasses = 8
	// maxClassDigits is more digits than an entry's number has in any base. It bounds the work for one codeword.
	maxClassDigits = 64
)

// The types of residue differ in how a codebook's vectors are laid over the spectra (8.3 to 8.5).
const (
	stridedResidue     = 0 // a vector's values are spread over its partition
	plainResidue       = 1 // they follow each other
	interleavedResidue = 2 // as plain, in one spectrum that interleaves all the channels
)

// residue codes the fine detail of spectra (8). They are cut into partitions. Each partition has a class, which names
// the codebook, if any, whose vectors are added to it in each of several passes.
type residue struct {
	kind          int
	begin, end    int // the part of the spectrum that is coded
	partitionSize int
	classBook     *codebook                  // the digits of each entry's number are the classes of several partitions
	books         [][residuePasses]*codebook // by class
	passes        int                        // how many are used
}

// residueBuffers is the memory that residues work in, kept from packet to packet.
type residueBuffers struct {
	interleaved []float32
	classes     []uint8
}

// readResidue parses a residue of the setup header (8.6.1).
func readResidue(in *bitReader, books []*codebook) *residue {
	r := &residue{kind: in.read(16), begin: in.read(24), end: in.read(24), partitionSize: in.read(24) + 1, passes: 1}
	r.books = make([][residuePasses]*codebook, in.read(6)+1)
	r.classBook = choose(in, books, in.read(8))
	if !in.require(r.kind <= interleavedResidue) {
		return nil
	}
	in.require(0 < r.classBook.dimensions && r.classBook.dimensions <= maxClassDigits)
	passMasks := make([]int, len(r.books))
	for class := range passMasks {
		passMasks[class] = in.read(3)
		if in.flag() {
			passMasks[class] |= in.read(5) << 3
		}
	}
	for class, mask := range passMasks {
		for pass := range residuePasses {
			if mask>>pass&1 == 0 {
				continue
			}
			if book := chooseVectorBook(in, books); book != nil && !book.empty {
				r.books[class][pass] = book
				r.passes = max(r.passes, pass+1)
			}
		}
	}
	return r
}

// read decodes the residues of some channels into their spectra, which hold zeros. A packet may end at any point, which
// leaves the rest as it is.
func (r *residue) read(in *bitReader, channels []*channel, buffers *residueBuffers) {
	spectra := make([][]float32, 0, len(channelOrders))
	for _, c := range channels {
		if c.hasResidue {
			spectra = append(spectra, c.spectrum)
		}
	}
	if len(spectra) == 0 {
		return
	}
	if r.kind != interleavedResidue {
		r.readSpectra(in, spectra, buffers)
		return
	}
	size := len(channels) * len(spectra[0])
	interleaved := slices.Grow(buffers.interleaved[:0], size)[:size]
	buffers.interleaved = interleaved
	clear(interleaved)
	r.readSpectra(in, [][]float32{interleaved}, buffers)
	for first, c := range channels {
		spectrum := c.spectrum
		for i := range spectrum {
			spectrum[i] = interleaved[first+i*len(channels)]
		}
	}
}

// readSpectra makes the passes over some spectra of one size (8.6.2).
func (r *residue) readSpectra(in *bitReader, spectra [][]float32, buffers *residueBuffers) {
	partitions := max(0, min(r.end, len(spectra[0]))-r.begin) / r.partitionSize
	buffers.classes = slices.Grow(buffers.classes[:0], partitions*len(spectra))
	classes := buffers.classes[:partitions*len(spectra)] // of each spectrum in turn
	for pass := range r.passes {
		classified := 0
		for partition := range partitions {
			if pass == 0 && partition == classified {
				for i := range spectra {
					r.readClasses(in, classes[i*partitions:][partition:partitions])
				}
				classified += r.classBook.dimensions
			}
			if in.overrun() {
				return
			}
			for i, spectrum := range spectra {
				if book := r.books[classes[i*partitions+partition]][pass]; book != nil {
					r.addVectors(in, book, spectrum[r.begin+partition*r.partitionSize:][:r.partitionSize])
				}
			}
		}
	}
}

// readClasses reads the classes of the next few partitions.
func (r *residue) readClasses(in *bitReader, classes []uint8) {
	digits, base := uint32(r.classBook.read(in)), uint32(len(r.books))
	for i := r.classBook.dimensions - 1; i >= 0; i-- {
		if i < len(classes) {
			classes[i] = uint8(digits % base)
		}
		digits /= base
	}
}

// addVectors adds a codebook's vectors to one partition.
func (r *residue) addVectors(in *bitReader, book *codebook, partition []float32) {
	if r.kind == stridedResidue {
		addStridedVectors(in, book, partition)
		return
	}
	for len(partition) > 0 {
		entry := book.read(in)
		if entry == noEntry {
			return
		}
		vector := book.vector(entry)
		count := min(len(vector), len(partition))
		for i := range count {
			partition[i] += vector[i]
		}
		partition = partition[count:]
	}
}

func addStridedVectors(in *bitReader, book *codebook, partition []float32) {
	stride := len(partition) / book.dimensions
	for first := range stride {
		entry := book.read(in)
		if entry == noEntry {
			return
		}
		for i, value := range book.vector(entry) {
			partition[first+i*stride] += value
		}
	}
}
