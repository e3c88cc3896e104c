package audio

import (
	"encoding/binary"
	"math"
	"slices"
)

// Encoding is a PCM sample format: the way one sample is stored in bytes.
type Encoding struct {
	Bytes     int // 1 to 4 for integers; 4 or 8 for floats
	BigEndian bool
	Unsigned  bool
	Float     bool
}

// The encodings that more than one package needs.
var (
	L16   = Encoding{Bytes: 2, BigEndian: true}
	L24   = Encoding{Bytes: 3, BigEndian: true}
	S16LE = Encoding{Bytes: 2}
	S24LE = Encoding{Bytes: 3}
	S32LE = Encoding{Bytes: 4}
	F32LE = Encoding{Bytes: 4, Float: true}
)

// Decode fills samples from data, which must hold at least that many. NaN and infinite floats become 0.
func (e Encoding) Decode(samples []float32, data []byte) {
	switch {
	case e == L24:
		for i := range samples {
			b := data[3*i : 3*i+3 : 3*i+3]
			samples[i] = float32(int32(binary.BigEndian.Uint16(b))<<16|int32(b[2])<<8) / (1 << 31)
		}
	case e == S16LE:
		for i := range samples {
			samples[i] = float32(int16(binary.LittleEndian.Uint16(data[2*i:]))) / (1 << 15)
		}
	case e.Float:
		for i := range samples {
			samples[i] = e.float(e.load(data[i*e.Bytes:]))
		}
	default:
		for i := range samples {
			samples[i] = float32(int32(uint32(e.load(data[i*e.Bytes:])<<(32-8*e.Bytes))^e.signFlip())) / (1 << 31)
		}
	}
}

// Append encodes samples and appends them to data. Integers are rounded to the nearest, and clipped.
func (e Encoding) Append(data []byte, samples []float32) []byte {
	switch {
	case e == L24:
		return appendL24(data, samples)
	case e == S32LE:
		data = slices.Grow(data, 4*len(samples))
		for _, s := range samples {
			data = binary.LittleEndian.AppendUint32(data, uint32(Quantise(s, 1<<31)))
		}
	case e.Float && e.Bytes == 8:
		for _, s := range samples {
			data = e.store(data, math.Float64bits(float64(s)))
		}
	case e.Float:
		for _, s := range samples {
			data = e.store(data, uint64(math.Float32bits(s)))
		}
	default:
		scale := float64(int64(1) << (8*e.Bytes - 1))
		flip := e.signFlip() >> (32 - 8*e.Bytes)
		for _, s := range samples {
			data = e.store(data, uint64(uint32(Quantise(s, scale))^flip))
		}
	}
	return data
}

// Quantise multiplies a sample by scale, a power of two, rounds it to the nearest integer, and clips it to the
// range from -scale to scale-1. NaN gives 0.
func Quantise(sample float32, scale float64) int32 {
	const rounder = 3 << 51 // adding this leaves the nearest integer in the low bits
	switch v := float64(sample) * scale; {
	case v > -scale && v < scale-1:
		return int32(math.Float64bits(v + rounder))
	case v > 0:
		return int32(scale - 1)
	case v < 0:
		return int32(-scale)
	}
	return 0 // not a number
}

func (e Encoding) signFlip() uint32 {
	if e.Unsigned {
		return 1 << 31
	}
	return 0
}

func (e Encoding) float(word uint64) float32 {
	v := math.Float32frombits(uint32(word))
	if e.Bytes == 8 {
		v = float32(math.Float64frombits(word))
	}
	if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
		return 0
	}
	return v
}

// shift returns the bit position in the sample of its i-th stored byte.
func (e Encoding) shift(i int) int {
	if e.BigEndian {
		return 8 * (e.Bytes - 1 - i)
	}
	return 8 * i
}

func (e Encoding) load(data []byte) (word uint64) {
	for i, b := range data[:e.Bytes] {
		word |= uint64(b) << e.shift(i)
	}
	return word
}

func (e Encoding) store(data []byte, word uint64) []byte {
	for i := range e.Bytes {
		data = append(data, byte(word>>e.shift(i)))
	}
	return data
}

// RaiseLowAligned turns ALSA's S24_LE, which has 24 bits at the low end of 32, into S32LE.
func RaiseLowAligned(data []byte) {
	for sample := range slices.Chunk(data, 4) {
		binary.LittleEndian.PutUint32(sample, binary.LittleEndian.Uint32(sample)<<8)
	}
}
