package lossless

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/lpc"
)

// fittedFrames of each block choose its predictor. More would cost time, and gain little.
const fittedFrames = 384

// Encoder packs one stream.
type Encoder struct {
	predictor
	fitter  lpc.Fitter
	idle    uint      // low bits that are zero in the whole block
	planes  [][]int32 // a channel each
	misses  [][]int32
	rices   []rice
	payload []byte
}

// NewEncoder is for frames of so many channels.
func NewEncoder(channels int) *Encoder {
	return &Encoder{
		predictor: predictor{links: make([]int8, channels)}, planes: make([][]int32, channels),
		misses: make([][]int32, channels), rices: slices.Repeat([]rice{startRice(depth / 2)}, channels),
	}
}

// Encode cuts a block into payloads, which emit must not keep. All but the last are of size bytes,
// which is at least 512.
func (e *Encoder) Encode(samples []float32, size int, emit func(payload []byte, frames int)) {
	for block := range slices.Chunk(samples, mostFrames*len(e.planes)) {
		e.split(block)
		e.fit(block)
		e.predict()
		for from, total := 0, len(e.planes[0]); from < total; {
			frames := e.pack(from, size)
			if from += frames; from < total {
				e.payload = append(e.payload, make([]byte, size-len(e.payload))...) // a run of one size is cheaper to send
			}
			emit(e.payload, frames)
		}
	}
}

func (e *Encoder) split(samples []float32) {
	channels := len(e.planes)
	var used int32
	for c := range channels {
		plane := sized(e.planes[c], len(samples)/channels)
		for i := range plane {
			plane[i] = audio.Quantise(samples[i*channels+c], fullScale)
			used |= plane[i]
		}
		e.planes[c] = plane
	}
	if e.idle = uint(min(bits.TrailingZeros32(uint32(used)), depth-1)); e.idle > 0 {
		for _, plane := range e.planes {
			for i := range plane {
				plane[i] >>= e.idle
			}
		}
	}
}

func (e *Encoder) fit(samples []float32) {
	channels := len(e.planes)
	var weights [order]float64
	middle := samples[max(0, len(samples)/channels-fittedFrames)/2*channels:]
	e.fitter.Fit(weights[:], middle[:min(len(middle), fittedFrames*channels)], channels)
	_, exponent := math.Frexp(max(slices.Max(weights[:]), -slices.Min(weights[:]), 0.5))
	e.scale = uint(min(max(15-exponent, 0), 15))
	var carried float64 // so that the errors of rounding cancel in the bass, where the power is
	for i, w := range weights {
		exact := math.Ldexp(w, int(e.scale)) + carried
		e.weights[i] = int32(int16(min(max(math.Round(exact), math.MinInt16), math.MaxInt16)))
		carried = exact - float64(e.weights[i])
	}
}

// predict finds by how much the past misses each sample, and how far each channel's misses follow its neighbour's.
func (e *Encoder) predict() {
	for c, plane := range e.planes {
		misses := sized(e.misses[c], len(plane))
		for i := order; i < len(plane); i++ {
			misses[i] = plane[i] - e.fromPast(plane[i-order:])
		}
		if e.misses[c] = misses; c == 0 {
			continue
		}
		shared, energy := 0.0, 1.0
		for i := order; i < len(plane); i++ {
			neighbour := float64(e.misses[c-1][i])
			shared, energy = shared+neighbour*float64(misses[i]), energy+neighbour*neighbour
		}
		e.links[c] = int8(min(max(math.Round(shared/energy*(1<<linkScale)), math.MinInt8), math.MaxInt8))
	}
}

// pack makes the payload of as many frames as fit.
func (e *Encoder) pack(from, size int) (frames int) {
	head := e.payload[:0]
	head = append(head, 0, 0, byte(e.idle), byte(e.scale))
	for _, w := range e.weights {
		head = binary.BigEndian.AppendUint16(head, uint16(w))
	}
	for c, r := range e.rices {
		head, e.rices[c] = append(head, byte(e.links[c]), byte(r.parameter())), startRice(r.parameter())
	}
	w, i, total := bitWriter{bytes: head}, from, len(e.planes[0])
	for ; i < min(from+order, total); i++ {
		for _, plane := range e.planes {
			w.write(uint32(plane[i])&(1<<(depth-e.idle)-1), depth-e.idle)
		}
	}
	for full := size - 4 - len(e.planes)*(escape+32)/8; i < total && len(w.bytes) <= full; i++ {
		var neighbour int32
		for c, misses := range e.misses {
			code, k := fold(misses[i]-e.fromNeighbour(c, neighbour)), e.rices[c].parameter()
			if quotient := uint(code >> k); quotient < escape {
				w.write(0, quotient)
				w.write(code&(1<<k-1)|1<<k, k+1)
			} else {
				w.write(0, escape)
				w.write(code, 32)
			}
			e.rices[c].follow(code)
			neighbour = misses[i]
		}
	}
	e.payload = w.finish()
	binary.BigEndian.PutUint16(e.payload, uint16(i-from))
	return i - from
}

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
