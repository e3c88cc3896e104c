package lossless

import "encoding/binary"

// Decoder decodes one stream's payloads of the first format, reusing its buffers.
type Decoder struct {
	block
	predictor
	couplings  []coupling
	riceStates []riceState
	reader     bitReader
}

// NewDecoder returns a decoder for a number of channels.
func NewDecoder(channels int) *Decoder {
	return &Decoder{
		block:      newBlock(channels),
		couplings:  make([]coupling, channels),
		riceStates: make([]riceState, channels),
	}
}

// Decode returns a payload's interleaved samples, which stay valid until the next call. It returns nil for a
// malformed payload.
func (d *Decoder) Decode(payload []byte) []float32 {
	channels := len(d.planes)
	if len(payload) < channelsAt+2*channels {
		return nil
	}
	frames := int(binary.BigEndian.Uint16(payload))
	d.wastedBits = uint(payload[2])
	d.scale = uint(payload[3])
	d.reader.reset(payload[channelsAt+2*channels:])
	badHeader := d.wastedBits >= depth || d.scale > 15 || frames == 0
	tooShort := frames*channels > d.reader.remaining() // every sample takes at least one bit
	if badHeader || tooShort {
		return nil
	}
	for i := range order {
		d.shortWeights()[i] = int64(int16(binary.BigEndian.Uint16(payload[weightsAt+2*i:])))
	}
	for c := range channels {
		d.couplings[c] = coupling(payload[channelsAt+2*c])
		d.riceStates[c] = newRiceState(uint(payload[channelsAt+2*c+1] & maxRiceParameter))
	}
	d.resize(frames)
	d.unpack()
	if d.reader.remaining() < 0 {
		return nil
	}
	for _, plane := range d.planes {
		d.restore(plane, order)
	}
	return d.interleave()
}

// unpack fills the planes with the first order frames, which are stored verbatim, and the residuals of the rest.
func (d *Decoder) unpack() {
	for i := range min(order, d.frames()) {
		for _, plane := range d.planes {
			plane[i] = d.reader.readSigned(depth - d.wastedBits)
		}
	}
	for i := order; i < d.frames(); i++ {
		var neighbour int32
		for c, plane := range d.planes {
			code := d.reader.readRice(d.riceStates[c].parameter())
			d.riceStates[c].update(code)
			neighbour = unzigzag(code) + d.couplings[c].floor(neighbour)
			plane[i] = neighbour
		}
	}
}
