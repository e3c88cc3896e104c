//go:build !amd64 && !arm64

package resample

const vectors = false

func (p *pass) convolve() { p.convolveGo() }
