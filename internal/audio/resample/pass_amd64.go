package resample

import "golang.org/x/sys/cpu"

var hasSIMD = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func (p *pass) convolve() {
	if hasSIMD {
		convolveAVX2(p)
	} else {
		p.convolveGo()
	}
}

//go:noescape
func convolveAVX2(p *pass)
