package subband

import (
	"math"
	"math/bits"
	"math/cmplx"
)

// fft is an in-place FFT whose size is a power of two, from 4 up. It does not reorder its input: the caller
// puts point i at bitReversed[i], which costs nothing where the points are being copied anyway.
type fft struct {
	bitReversed []int
	twiddles    []complex128 // [n:2n] is for the stage that joins halves of n points
}

func newFFT(size int) fft {
	f := fft{bitReversed: make([]int, size), twiddles: make([]complex128, size)}
	for i := range f.bitReversed {
		f.bitReversed[i] = int(bits.Reverse(uint(i)) >> (bits.UintSize - bits.TrailingZeros(uint(size))))
	}
	for n := 1; n < size; n *= 2 {
		for i := range n {
			f.twiddles[n+i] = cmplx.Rect(1, -math.Pi*float64(i)/float64(n))
		}
	}
	return f
}

func (f fft) transform(points []complex128) {
	// The first two stages need no multiplication.
	for p := points; len(p) >= 4; p = p[4:] {
		a, b, c, d := p[0]+p[1], p[0]-p[1], p[2]+p[3], overJ(p[2]-p[3])
		p[0], p[1], p[2], p[3] = a+c, b+d, a-c, b-d
	}
	n := 4
	for ; 4*n <= len(points); n *= 4 {
		f.joinQuarters(points, n)
	}
	if n < len(points) {
		f.joinHalves(points, n)
	}
}

// joinQuarters does two radix-2 stages in one pass over memory.
func (f fft) joinQuarters(points []complex128, n int) {
	inner, outer := f.twiddles[n:][:n], f.twiddles[2*n:][:n]
	for p := points; len(p) > 0; p = p[4*n:] {
		p0, p1, p2, p3 := p[:n], p[n:][:n], p[2*n:][:n], p[3*n:][:n]
		for i, twiddle := range inner {
			b, d := p1[i]*twiddle, p3[i]*twiddle
			a, b := p0[i]+b, p0[i]-b
			c, d := (p2[i]+d)*outer[i], overJ((p2[i]-d)*outer[i])
			p0[i], p1[i], p2[i], p3[i] = a+c, b+d, a-c, b-d
		}
	}
}

func (f fft) joinHalves(points []complex128, n int) {
	even, odd := points[:n], points[n:][:n]
	for i, twiddle := range f.twiddles[n:][:n] {
		a, b := even[i], odd[i]*twiddle
		even[i], odd[i] = a+b, a-b
	}
}

// overJ divides z by the imaginary unit.
func overJ(z complex128) complex128 { return complex(imag(z), -real(z)) }

func scale(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }
