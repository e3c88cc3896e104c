package vorbis

import (
	"math"
	"math/bits"
)

// phasor is a complex number. Go's complex64 is slower, as it is multiplied in double precision.
type phasor struct{ re, im float32 }

func rotation(radians float64) phasor {
	sine, cosine := math.Sincos(radians)
	return phasor{float32(cosine), float32(sine)}
}

func (a phasor) plus(b phasor) phasor  { return phasor{a.re + b.re, a.im + b.im} }
func (a phasor) minus(b phasor) phasor { return phasor{a.re - b.re, a.im - b.im} }
func (a phasor) times(b phasor) phasor { return phasor{a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re} }

// fft is a fast Fourier transform of radix 4, by decimation in time, for one size that is a power of two from 4 up.
type fft struct {
	places []uint16      // where each input must be put: at its number with the bits reversed
	passes [][][3]phasor // for each pass after the first, the first three powers of each butterfly's twiddle factor
}

func newFFT(size int) *fft {
	f := &fft{places: make([]uint16, size)}
	log := bits.TrailingZeros(uint(size))
	for i := range f.places {
		f.places[i] = bits.Reverse16(uint16(i)) >> (16 - log)
	}
	// The first pass makes transforms of size 2 or 4, whichever leaves a power of four.
	for quarter := 4 >> (log % 2); quarter < size; quarter *= 4 {
		twiddles := make([][3]phasor, quarter)
		for i := range twiddles {
			angle := -math.Pi / 2 * float64(i) / float64(quarter)
			twiddles[i] = [3]phasor{rotation(angle), rotation(2 * angle), rotation(3 * angle)}
		}
		f.passes = append(f.passes, twiddles)
	}
	return f
}

// transform works in place, on inputs that have been put at f.places.
func (f *fft) transform(values []phasor) {
	if bits.TrailingZeros(uint(len(values)))%2 == 1 {
		for v := values; len(v) >= 2; v = v[2:] {
			v[0], v[1] = v[0].plus(v[1]), v[0].minus(v[1])
		}
	} else {
		for v := values; len(v) >= 4; v = v[4:] {
			v[0], v[2], v[1], v[3] = butterfly(v[0].plus(v[1]), v[2].plus(v[3]), v[0].minus(v[1]), v[2].minus(v[3]))
		}
	}
	for _, twiddles := range f.passes {
		combineQuarters(values, twiddles)
	}
}

// combineQuarters makes one transform of every four that follow each other.
func combineQuarters(values []phasor, twiddles [][3]phasor) {
	n := len(twiddles)
	for ; len(values) > 0; values = values[4*n:] {
		q0, q1, q2, q3 := values[:n], values[n:][:n], values[2*n:][:n], values[3*n:][:n]
		for i := range twiddles {
			w := &twiddles[i]
			a, b, c, d := q0[i], q1[i].times(w[1]), q2[i].times(w[0]), q3[i].times(w[2])
			q0[i], q2[i], q1[i], q3[i] = butterfly(a.plus(b), c.plus(d), a.minus(b), c.minus(d))
		}
	}
}

// butterfly returns a+b, a-b, c-id and c+id.
func butterfly(a, b, c, d phasor) (_, _, _, _ phasor) {
	return phasor{a.re + b.re, a.im + b.im}, phasor{a.re - b.re, a.im - b.im},
		phasor{c.re + d.im, c.im - d.re}, phasor{c.re - d.im, c.im + d.re}
}
