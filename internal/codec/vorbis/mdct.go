package vorbis

import "math"

// mdct is the inverse modified discrete cosine transform, and the window, for blocks of one size.
//
// A spectrum of n lines stands for 2n samples, but each half of those is a mirror image about its own middle. So
// invert gives only n values, the DCT-IV of the spectrum, and overlapAdd unfolds them.
type mdct struct {
	size     int       // of the spectrum
	slope    []float32 // the rising half of the window (4.3.1)
	twiddles []phasor
	fft      *fft
	work     []phasor
}

func newMDCT(size int) *mdct {
	m := &mdct{size: size, slope: make([]float32, size), fft: newFFT(size / 2), work: make([]phasor, size/2)}
	for i := range m.slope {
		sine := math.Sin(math.Pi / 2 * (float64(i) + 0.5) / float64(size))
		m.slope[i] = float32(math.Sin(math.Pi / 2 * sine * sine))
	}
	for i := range m.work {
		m.twiddles = append(m.twiddles, rotation(-math.Pi*(float64(i)+0.125)/float64(size)))
	}
	return m
}

// invert replaces a spectrum by its DCT-IV, by way of a complex FFT of half the size. The upper half of the result
// makes the first half of the block, and the lower half makes the second.
func (m *mdct) invert(values []float32) {
	last := len(values) - 1
	twiddles := m.twiddles
	work, places := m.work[:len(twiddles)], m.fft.places[:len(twiddles)]
	for i, twiddle := range twiddles {
		work[places[i]] = phasor{values[2*i], values[last-2*i]}.times(twiddle)
	}
	m.fft.transform(work)
	for i, twiddle := range twiddles {
		z := work[i].times(twiddle)
		values[2*i], values[last-2*i] = z.re, -z.im
	}
}

// overlapAdd writes len(tail)+len(head) samples to every stride'th element of out. tail is the lower half of one
// block's DCT-IV, and head is the upper half of the next one's. Both unfold about the same point, and cross-fade around
// it by the slope of the shorter block. Further from it, the longer block is heard alone.
func overlapAdd(out []float32, stride int, tail, head, slope []float32) {
	fade := len(slope) / 2
	before, after := (len(tail)-1)*stride, len(tail)*stride
	for i, old := range tail[:fade] {
		fresh := head[len(head)-1-i]
		low, high := slope[fade-1-i], slope[fade+i]
		out[before-i*stride] = fresh*low - old*high
		out[after+i*stride] = -(fresh*high + old*low)
	}
	for i := fade; i < len(tail); i++ {
		out[before-i*stride] = -tail[i]
	}
	for i := fade; i < len(head); i++ {
		out[after+i*stride] = -head[len(head)-1-i]
	}
}
