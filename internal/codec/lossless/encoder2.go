package lossless

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio/lpc"
)

// residualBatch is how many more residuals are computed at a time, when a payload holds more frames than expected.
const residualBatch = 32

// Encoder2 compresses one stream in the second format.
type Encoder2 struct {
	// Dither reduces the samples to 16 bits, with triangular dither. It may be changed between calls.
	Dither bool

	block
	channels     []channelEncoder
	coded        []*channelEncoder // those that are not silent
	analyser     lpc.Analyser
	bitsPerFrame float64 // in the latest payload; it foretells how many frames the next will hold
	payload      []byte
}

// channelEncoder is one channel's part in the payload that is being made.
type channelEncoder struct {
	channelModel
	predictor predictor
	samples   []int32 // from the payload's first frame to the end of the block
	residuals []int32 // of as many of those as have been needed
}

// NewEncoder2 returns an encoder for a number of channels, from 1 to 8.
func NewEncoder2(channels int) *Encoder2 {
	return &Encoder2{
		block:        newBlock(channels),
		channels:     make([]channelEncoder, channels),
		bitsPerFrame: float64(channels * depth / 2),
	}
}

// Encode compresses interleaved samples into payloads, and passes each to emit, which must not keep it. It fills
// each to size bytes, which must be at least 512, unless the samples end or the format allows no more frames.
func (e *Encoder2) Encode(samples []float32, size int, emit func(payload []byte, frames int)) {
	for part := range slices.Chunk(samples, maxFrames2*len(e.planes)) {
		e.deinterleave(part, e.Dither)
		e.chooseSignals()
		for from := 0; from < e.frames(); {
			expected := int(float64(8*size) / e.bitsPerFrame)
			e.fit(from, min(expected, e.frames()-from))
			frames := e.pack(e.frames()-from, size)
			from += frames
			if from < e.frames() {
				e.payload = padded(e.payload, size)
			}
			emit(e.payload, frames)
		}
	}
}

// chooseSignals turns pairs of the block's channels into mid and side where that helps, and finds the silent ones.
func (e *Encoder2) chooseSignals() {
	for c, plane := range e.planes {
		e.channels[c].side = isSecondOfPair(c) && prefersMidSide(e.planes[c-1], plane)
		if e.channels[c].side {
			toMidSide(e.planes[c-1], plane)
		}
	}
	e.coded = e.coded[:0]
	for c, plane := range e.planes {
		channel := &e.channels[c]
		channel.silent = !slices.ContainsFunc(plane, func(sample int32) bool { return sample != 0 })
		if !channel.silent {
			e.coded = append(e.coded, channel)
		}
	}
}

// fit chooses the models for a payload that starts at frame from, and is expected to hold a number of frames.
func (e *Encoder2) fit(from, frames int) {
	for c, plane := range e.planes {
		e.channels[c].samples = plane[from:]
	}
	var neighbours []int32
	for _, c := range e.coded {
		var exact [maxOrder]float64
		e.analyser.Reflections(exact[:], c.samples[:frames])
		c.quantise(exact[:bestOrder(exact[:], frames)])
		c.startResiduals(frames)
		c.coupling = 0
		if neighbours != nil && frames > maxOrder { // the large residuals of the first frames would outweigh the rest
			c.coupling = fitCoupling(c.residuals[maxOrder:frames], neighbours[maxOrder:frames])
		}
		c.startRice(neighbours, frames)
		neighbours = c.residuals
	}
}

// bestOrder returns how many of the reflection coefficients save more bits in a number of frames than they take.
func bestOrder(coefficients []float64, frames int) int {
	best := 0
	saved := 0.0 // by the coefficients after the best order
	for m, k := range coefficients {
		saved += -float64(frames)/2*math.Log2(1-k*k) - minReflectionBits
		if saved > 0 {
			best = m + 1
			saved = 0
		}
	}
	return best
}

// startResiduals sets the predictor, and computes the residuals of at least a number of frames.
func (c *channelEncoder) startResiduals(frames int) {
	c.residuals = c.residuals[:0]
	c.predictor = c.warmUp(len(c.samples), func(i int, p predictor) {
		c.residuals = append(c.residuals, 0)
		p.subtract(c.residuals, c.samples, i)
	})
	c.extendResiduals(frames)
}

// extendResiduals computes any residuals that are missing from the first frames.
func (c *channelEncoder) extendResiduals(frames int) {
	if done := len(c.residuals); done < frames {
		c.residuals = slices.Grow(c.residuals, frames-done)[:frames]
		c.predictor.subtract(c.residuals, c.samples, done)
	}
}

// startRice sets the Rice state from the first codes of the whole predictor, among a number of frames. neighbours
// is nil if no channel is coded before this one.
func (c *channelEncoder) startRice(neighbours []int32, frames int) {
	const count = 16
	first := min(c.order, frames-1)
	end := min(first+count, frames)
	sum := 0.0
	for i := first; i < end; i++ {
		residual := c.residuals[i]
		if neighbours != nil {
			residual -= c.coupling.round(neighbours[i])
		}
		sum += float64(zigzag(residual))
	}
	c.rice = riceStateOfMean(sum / float64(end-first))
}

// pack fills e.payload with as many of the available frames as fit in size bytes, and returns their number.
func (e *Encoder2) pack(available, size int) (frames int) {
	w := bitWriter{bytes: e.payload[:0]}
	w.write(0, frameCountBits)
	w.write(uint32(e.wastedBits), wastedBitsBits)
	for c := range e.channels {
		e.channels[c].write(&w, c)
	}
	header := w.length()
	for ; frames < available; frames++ {
		before := w
		var neighbour int32
		for _, c := range e.coded {
			if frames == len(c.residuals) {
				c.extendResiduals(min(frames+residualBatch, available))
			}
			residual := c.residuals[frames]
			code := zigzag(residual - c.coupling.round(neighbour))
			w.writeRice(code, c.riceParameter(frames))
			c.adapt(frames, code)
			neighbour = residual
		}
		if w.length() > 8*size {
			w = before
			break
		}
	}
	if len(e.coded) > 0 {
		e.bitsPerFrame = float64(w.length()-header) / float64(frames)
	}
	e.payload = w.finish()
	count := uint16(frames-1) << (16 - frameCountBits)
	binary.BigEndian.PutUint16(e.payload, binary.BigEndian.Uint16(e.payload)|count)
	return frames
}
