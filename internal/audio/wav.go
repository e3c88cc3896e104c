package audio

import (
	"encoding/binary"
	"math"
)

// WAVHeader returns the 44-byte header of a WAV file of little-endian integers. A size over 4 GiB is written
// as unknown.
func WAVHeader(f Format, e Encoding, dataBytes int64) []byte {
	le := binary.LittleEndian
	frameBytes := e.Bytes * f.Channels()
	h := le.AppendUint32([]byte("RIFF"), uint32(min(dataBytes+36, math.MaxUint32)))
	h = le.AppendUint32(append(h, "WAVEfmt "...), 16)
	h = le.AppendUint16(le.AppendUint16(h, 1), uint16(f.Channels()))
	h = le.AppendUint32(le.AppendUint32(h, uint32(f.Rate)), uint32(f.Rate*frameBytes))
	h = le.AppendUint16(le.AppendUint16(h, uint16(frameBytes)), uint16(8*e.Bytes))
	return le.AppendUint32(append(h, "data"...), uint32(min(dataBytes, math.MaxUint32)))
}

// WAV returns a complete WAV file that holds samples.
func WAV(f Format, e Encoding, samples []float32) []byte {
	return e.Append(WAVHeader(f, e, int64(len(samples)*e.Bytes)), samples)
}

// ExtensibleWAVHeader returns a WAVE_FORMAT_EXTENSIBLE header, which has a channel mask, for little-endian
// integers or floats. A size over 4 GiB is written as unknown. The caller must add a pad byte after data of an
// odd size.
func ExtensibleWAVHeader(f Format, e Encoding, dataBytes int64) []byte {
	const extensible, subformatTail = 0xFFFE, "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"
	le := binary.LittleEndian
	frameBytes := e.Bytes * f.Channels()
	subformat := uint16(1)
	if e.Float {
		subformat = 3
	}
	h := le.AppendUint32([]byte("RIFF"), uint32(min(dataBytes+dataBytes%2+60, math.MaxUint32)))
	h = le.AppendUint32(append(h, "WAVEfmt "...), 40)
	h = le.AppendUint16(le.AppendUint16(h, extensible), uint16(f.Channels()))
	h = le.AppendUint32(le.AppendUint32(h, uint32(f.Rate)), uint32(f.Rate*frameBytes))
	h = le.AppendUint16(le.AppendUint16(h, uint16(frameBytes)), uint16(8*e.Bytes))
	h = le.AppendUint16(le.AppendUint16(h, 22), uint16(8*e.Bytes))
	h = append(le.AppendUint16(le.AppendUint32(h, uint32(f.Layout)), subformat), subformatTail...)
	return le.AppendUint32(append(h, "data"...), uint32(min(dataBytes, math.MaxUint32)))
}
