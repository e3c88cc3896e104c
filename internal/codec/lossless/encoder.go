package lossless

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio/lpc"
)

// fittedFrames is how many frames from the middle of a block the predictor is fitted to. More would cost time,
// and gain little.
const fittedFrames = 384

// Encoder compresses one stream in the first format.
type Encoder struct {
	// Dither reduces the samples to 16 bits, with triangular dither. It may be changed between calls.
	Dither bool

	block
	predictor
	fitter     lpc.Fitter
	residuals  [][]int32
	couplings  []coupling
	riceStates []riceState
	payload    []byte
}

// NewEncoder returns an encoder for a number of channels.
func NewEncoder(channels int) *Encoder {
	return &Encoder{
		block:      newBlock(channels),
		couplings:  make([]coupling, channels),
		residuals:  make([][]int32, channels),
		riceStates: slices.Repeat([]riceState{newRiceState(depth / 2)}, channels),
	}
}

// Encode compresses interleaved samples into payloads, and passes each to emit, which must not keep it. All
// but the last are padded to size bytes, which must be at least 512.
func (e *Encoder) Encode(samples []float32, size int, emit func(payload []byte, frames int)) {
	for part := range slices.Chunk(samples, maxFrames*len(e.planes)) {
		e.deinterleave(part, e.Dither)
		e.fit(part)
		e.computeResiduals()
		total := e.frames()
		for from := 0; from < total; {
			frames := e.pack(from, size)
			from += frames
			if from < total {
				e.payload = padded(e.payload, size)
			}
			emit(e.payload, frames)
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
		rounded := int16(min(max(math.Round(exact), math.MinInt16), math.MaxInt16))
		e.shortWeights()[i] = int64(rounded)
		carried = exact - float64(rounded)
	}
}

// computeResiduals fills e.residuals, and fits each channel's coupling to the previous channel.
func (e *Encoder) computeResiduals() {
	for c, plane := range e.planes {
		e.residuals[c] = resized(e.residuals[c], len(plane))
		e.subtract(e.residuals[c], plane, order)
		if c > 0 {
			verbatim := min(order, len(plane))
			e.couplings[c] = fitCoupling(e.residuals[c][verbatim:], e.residuals[c-1][verbatim:])
		}
	}
}

// pack fills e.payload with as many frames as fit in size bytes, starting at frame from, and returns their
// number.
func (e *Encoder) pack(from, size int) (frames int) {
	head := e.payload[:0]
	head = append(head, 0, 0, byte(e.wastedBits), byte(e.scale))
	for _, w := range e.shortWeights() {
		head = binary.BigEndian.AppendUint16(head, uint16(w))
	}
	for c, r := range e.riceStates {
		head = append(head, byte(e.couplings[c]), byte(r.parameter()))
		e.riceStates[c] = newRiceState(r.parameter())
	}
	w := bitWriter{bytes: head}
	i := from
	total := e.frames()
	for ; i < min(from+order, total); i++ {
		for _, plane := range e.planes {
			w.writeSigned(plane[i], depth-e.wastedBits)
		}
	}
	full := size - 4 - len(e.planes)*maxCodeBits/8 // leaves room for the writer's word and the largest frame
	for ; i < total && len(w.bytes) <= full; i++ {
		var neighbour int32
		for c, residuals := range e.residuals {
			code := zigzag(residuals[i] - e.couplings[c].floor(neighbour))
			w.writeRice(code, e.riceStates[c].parameter())
			e.riceStates[c].update(code)
			neighbour = residuals[i]
		}
	}
	e.payload = w.finish()
	binary.BigEndian.PutUint16(e.payload, uint16(i-from))
	return i - from
}
