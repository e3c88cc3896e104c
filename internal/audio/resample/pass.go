package resample

// pass is the arguments for filtering two channels over one run. Two channels go together because they share
// the interpolated coefficients. The assembly reads these fields by name, through go_asm.h.
type pass struct {
	run
	table        []group
	taps, phases int
	a, b         []float32
	out          []float32
	stride       int  // from one frame of out to the next
	paired       bool // false for a last odd channel: b's output is then discarded
}

// convolveGo is the portable version of convolve, and the reference that the assembly is tested against.
func (p *pass) convolveGo() {
	at, step, groups := p.at, p.step, p.taps/groupTaps
	for i := range p.frames {
		phase := uint64(uint32(at>>(fractionBits-phaseBits))%(1<<phaseBits)) * uint64(uint32(p.phases))
		row, t := int(phase>>phaseBits), float32(int32(phase%(1<<phaseBits)))/(1<<phaseBits)
		first := int(at >> fractionBits)
		a, b := convolvePair(p.table[row*groups:(row+1)*groups], t, p.a[first:first+p.taps], p.b[first:first+p.taps])
		p.out[i*p.stride] += a
		if p.paired {
			p.out[i*p.stride+1] += b
		}
		at, step = at+step, step+p.stepChange
	}
}

func convolvePair(row []group, t float32, a, b []float32) (sumA, sumB float32) {
	for i := range row {
		g, a, b := &row[i], (*[groupTaps]float32)(a[i*groupTaps:]), (*[groupTaps]float32)(b[i*groupTaps:])
		c0, c1, c2, c3 := g.at(0, t), g.at(1, t), g.at(2, t), g.at(3, t)
		lowA, lowB := c0*a[0]+c1*a[1]+c2*a[2]+c3*a[3], c0*b[0]+c1*b[1]+c2*b[2]+c3*b[3]
		c4, c5, c6, c7 := g.at(4, t), g.at(5, t), g.at(6, t), g.at(7, t)
		sumA += lowA + (c4*a[4] + c5*a[5] + c6*a[6] + c7*a[7])
		sumB += lowB + (c4*b[4] + c5*b[5] + c6*b[6] + c7*b[7])
	}
	return sumA, sumB
}

func (g *group) at(tap int, t float32) float32 {
	return g.constant[tap] + t*(g.linear[tap]+t*g.square[tap])
}
