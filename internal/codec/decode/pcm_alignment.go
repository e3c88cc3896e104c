package decode

import "slices"

// fitsLowAligned reports whether samples of four bytes can have their 24 bits in the low three. That is how arecord
// writes S24_LE, against WAV's rule and with the same header as a file that keeps to it. The top byte is then zero, or
// extends the sign. In a file that keeps to the rule, any sample above -42 dBFS has something else there.
func fitsLowAligned(data []byte) bool {
	for sample := range slices.Chunk(data, 4) {
		extendsMinus := sample[3] == 0xFF && sample[2] >= 0x80
		if sample[3] != 0 && !extendsMinus {
			return false
		}
	}
	return true
}

// probeAlignment looks at places all over a file, so that a quiet start is not mistaken for low alignment, and played
// 48 dB too loud.
func (d *pcmDecoder) probeAlignment() error {
	const probes = 16
	for probe := int64(0); probe < probes && d.mayBeLowAligned; probe++ {
		frame := d.Length() * probe / probes
		if _, err := d.seekNear(frame); err != nil {
			return err
		}
		size := min(pcmBlockFrames, d.Length()-frame) * d.frameSize()
		data := d.src.peek(int(size))
		d.mayBeLowAligned = fitsLowAligned(data[:len(data)/4*4])
	}
	return d.src.seek(d.start)
}
