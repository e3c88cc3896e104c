package lossless

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/lpc"
)

// fittedFrames is how many frames from the middle of a block the predictor is fitted to. More would cost time,
// and gain little.
const fittedFrames = 384

// Encoder compresses one stream.
type Encoder struct {
	predictor
	fitter     lpc.Fitter
	wastedBits uint      // low bits that are zero in the whole block
	planes     [][]int32 // one slice of samples for each channel
	residuals  [][]int32
	riceStates []riceState
	payload    []byte
}

// NewEncoder returns an encoder for a number of channels.
func NewEncoder(channels int) *Encoder {
	return &Encoder{
		predictor:  predictor{couplings: make([]int8, channels)},
		planes:     make([][]int32, channels),
		residuals:  make([][]int32, channels),
		riceStates: slices.Repeat([]riceState{newRiceState(depth / 2)}, channels),
	}
}

// Encode compresses interleaved samples into payloads, and passes each to emit, which must not keep it. All
// but the last are padded to size bytes, which must be at least 512.
func (e *Encoder) Encode(samples []float32, size int, emit func(payload []byte, frames int)) {
	for block := range slices.Chunk(samples, maxFrames*len(e.planes)) {
		e.deinterleave(block)
		e.fit(block)
		e.computeResiduals()
		total := len(e.planes[0])
		for from := 0; from < total; {
			frames := e.pack(from, size)
			from += frames
			if from < total {
				// Packets of equal size are cheaper to send as a batch.
				e.payload = append(e.payload, make([]byte, size-len(e.payload))...)
			}
			emit(e.payload, frames)
		}
	}
}

// deinterleave quantises samples into e.planes, and shifts out the low bits that are zero in all of them.
func (e *Encoder) deinterleave(samples []float32) {
	channels := len(e.planes)
	var used int32
	for c := range channels {
		plane := resized(e.planes[c], len(samples)/channels)
		for i := range plane {
			plane[i] = audio.Quantise(samples[i*channels+c], fullScale)
			used |= plane[i]
		}
		e.planes[c] = plane
	}
	e.wastedBits = uint(min(bits.TrailingZeros32(uint32(used)), depth-1))
	if e.wastedBits > 0 {
		for _, plane := range e.planes {
			for i := range plane {
				plane[i] >>= e.wastedBits
			}
		}
	}
}

// fit chooses the predictor's weights, and the scale at which they fit in 16 bits.
func (e *Encoder) fit(samples []float32) {
	channels := len(e.planes)
	var weights [order]float64
	middle := samples[max(0, len(samples)/channels-fittedFrames)/2*channels:]
	e.fitter.Fit(weights[:], middle[:min(len(middle), fittedFrames*channels)], channels)
	_, exponent := math.Frexp(max(slices.Max(weights[:]), -slices.Min(weights[:]), 0.5))
	e.scale = uint(min(max(15-exponent, 0), 15))
	var carried float64 // rounding errors are carried on, to cancel at low frequencies, where music has most power
	for i, w := range weights {
		exact := math.Ldexp(w, int(e.scale)) + carried
		e.weights[i] = int32(int16(min(max(math.Round(exact), math.MinInt16), math.MaxInt16)))
		carried = exact - float64(e.weights[i])
	}
}

// computeResiduals fills e.residuals with the errors of predictFromPast, and fits each channel's coupling to
// the previous channel by least squares.
func (e *Encoder) computeResiduals() {
	for c, plane := range e.planes {
		residuals := resized(e.residuals[c], len(plane))
		for i := order; i < len(plane); i++ {
			residuals[i] = plane[i] - e.predictFromPast(plane[i-order:])
		}
		e.residuals[c] = residuals
		if c == 0 {
			continue
		}
		correlation := 0.0
		energy := 1.0
		for i := order; i < len(plane); i++ {
			neighbour := float64(e.residuals[c-1][i])
			correlation += neighbour * float64(residuals[i])
			energy += neighbour * neighbour
		}
		e.couplings[c] = int8(min(max(math.Round(correlation/energy*(1<<couplingScale)), math.MinInt8), math.MaxInt8))
	}
}

// pack fills e.payload with as many frames as fit in size bytes, starting at frame from, and returns their
// number.
func (e *Encoder) pack(from, size int) (frames int) {
	head := e.payload[:0]
	head = append(head, 0, 0, byte(e.wastedBits), byte(e.scale))
	for _, w := range e.weights {
		head = binary.BigEndian.AppendUint16(head, uint16(w))
	}
	for c, r := range e.riceStates {
		head = append(head, byte(e.couplings[c]), byte(r.parameter()))
		e.riceStates[c] = newRiceState(r.parameter())
	}
	w := bitWriter{bytes: head}
	i := from
	total := len(e.planes[0])
	for ; i < min(from+order, total); i++ {
		for _, plane := range e.planes {
			w.write(uint32(plane[i])&(1<<(depth-e.wastedBits)-1), depth-e.wastedBits)
		}
	}
	full := size - 4 - len(e.planes)*(escape+32)/8 // leaves room for the writer's word and the largest frame
	for ; i < total && len(w.bytes) <= full; i++ {
		var neighbour int32
		for c, residuals := range e.residuals {
			code := zigzag(residuals[i] - e.predictFromNeighbour(c, neighbour))
			k := e.riceStates[c].parameter()
			if quotient := uint(code >> k); quotient < escape {
				w.write(0, quotient)
				w.write(code&(1<<k-1)|1<<k, k+1)
			} else {
				w.write(0, escape)
				w.write(code, 32)
			}
			e.riceStates[c].update(code)
			neighbour = residuals[i]
		}
	}
	e.payload = w.finish()
	binary.BigEndian.PutUint16(e.payload, uint16(i-from))
	return i - from
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
