package lossless

// Decoder2 decodes one stream's payloads of the second format, reusing its buffers.
type Decoder2 struct {
	block
	models []channelModel
	reader bitReader
}

// NewDecoder2 returns a decoder for a number of channels.
func NewDecoder2(channels int) *Decoder2 {
	return &Decoder2{block: newBlock(channels), models: make([]channelModel, channels)}
}

// Decode returns a payload's interleaved samples, which stay valid until the next call. It returns nil for a
// malformed payload.
func (d *Decoder2) Decode(payload []byte) []float32 {
	d.reader.reset(payload)
	if !d.readHeader() {
		return nil
	}
	d.unpack()
	if d.reader.remaining() < 0 {
		return nil
	}
	for c, plane := range d.planes {
		m := &d.models[c]
		if m.silent {
			clear(plane)
		} else {
			p := m.warmUp(len(plane), func(i int, p predictor) { p.restore(plane[:i+1], i) })
			p.restore(plane, m.order)
		}
		if m.side {
			fromMidSide(d.planes[c-1], plane)
		}
	}
	return d.interleave()
}

// readHeader sizes the block and sets the models. It reports whether the header is valid.
func (d *Decoder2) readHeader() bool {
	frames := int(d.reader.read(frameCountBits)) + 1
	d.wastedBits = uint(d.reader.read(wastedBitsBits))
	codes := 0
	for c := range d.models {
		m := &d.models[c]
		if !m.read(&d.reader, c) {
			return false
		}
		if !m.silent {
			codes += frames
		}
	}
	d.resize(frames)
	return d.wastedBits < depth && codes <= d.reader.remaining() // every code takes at least one bit
}

// unpack fills the planes of the channels that are not silent with their residuals.
func (d *Decoder2) unpack() {
	for i := range d.frames() {
		var neighbour int32
		for c, plane := range d.planes {
			m := &d.models[c]
			if m.silent {
				continue
			}
			code := d.reader.readRice(m.riceParameter(i))
			m.adapt(i, code)
			neighbour = unzigzag(code) + m.coupling.round(neighbour)
			plane[i] = neighbour
		}
	}
}
