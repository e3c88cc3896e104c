package resample

const hasSIMD = true // Go itself needs NEON on arm64

func (p *pass) convolve() { convolveNEON(p) }

//go:noescape
func convolveNEON(p *pass)
