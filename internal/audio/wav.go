package audio

import (
	"encoding/binary"
	"math"
)

// WAVHeader starts a plain WAV file of little-endian integers. A size past 4 GiB is written as unknown.
func WAVHeader(f Format, e Encoding, dataBytes int64) []byte {
	le, frameBytes := binary.LittleEndian, e.Bytes*f.Channels()
	h := le.AppendUint32([]byte("RIFF"), uint32(min(dataBytes+36, math.MaxUint32)))
	h = le.AppendUint32(append(h, "WAVEfmt "...), 16)
	h = le.AppendUint16(le.AppendUint16(h, 1), uint16(f.Channels()))
	h = le.AppendUint32(le.AppendUint32(h, uint32(f.Rate)), uint32(f.Rate*frameBytes))
	h = le.AppendUint16(le.AppendUint16(h, uint16(frameBytes)), uint16(8*e.Bytes))
	return le.AppendUint32(append(h, "data"...), uint32(min(dataBytes, math.MaxUint32)))
}

// WAV is a whole file of samples.
func WAV(f Format, e Encoding, samples []float32) []byte {
	return e.Append(WAVHeader(f, e, int64(len(samples)*e.Bytes)), samples)
}
