//go:build !amd64 && !arm64

package resample

const hasSIMD = false

func (p *pass) convolve() { p.convolveGo() }
