package resample

// pass filters two channels over one run, as they share the interpolation between two rows.
type pass struct {
	run
	table        []float32
	taps, phases int // taps is a multiple of eight
	a, b         []float32
	out          []float32
	stride       int  // from one frame of out to the next
	paired       bool // if not, b's sum is dropped
}

// convolveGo is convolve for any processor, and the definition of what the assembly does.
func (p *pass) convolveGo() {
	at, step := p.at, p.step
	for i := range p.frames {
		phase := uint64(uint32(at>>(fractionBits-phaseBits))%(1<<phaseBits)) * uint64(uint32(p.phases))
		row, between := int(phase>>phaseBits), float32(int32(phase%(1<<phaseBits)))/(1<<phaseBits)
		first := int(at >> fractionBits)
		a, b := convolvePair(p.table[row*p.taps:(row+2)*p.taps], between, p.a[first:first+p.taps], p.b[first:first+p.taps])
		p.out[i*p.stride] += a
		if p.paired {
			p.out[i*p.stride+1] += b
		}
		at, step = at+step, step+p.bend
	}
}

func convolvePair(rows []float32, between float32, a, b []float32) (sumA, sumB float32) {
	low, high := rows[:len(a)], rows[len(a):][:len(a)]
	b = b[:len(a)]
	for j := 0; j < len(a)-3; j += 4 {
		low, high, a, b := (*[4]float32)(low[j:j+4]), (*[4]float32)(high[j:j+4]), (*[4]float32)(a[j:j+4]), (*[4]float32)(b[j:j+4])
		c0 := low[0] + between*(high[0]-low[0])
		c1 := low[1] + between*(high[1]-low[1])
		c2 := low[2] + between*(high[2]-low[2])
		c3 := low[3] + between*(high[3]-low[3])
		sumA += c0*a[0] + c1*a[1] + c2*a[2] + c3*a[3]
		sumB += c0*b[0] + c1*b[1] + c2*b[2] + c3*b[3]
	}
	return sumA, sumB
}
