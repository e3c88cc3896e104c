package lossless

// The widths of the second format's fields.
const (
	frameCountBits    = 13
	wastedBitsBits    = 5
	orderBits         = 5
	riceParameterBits = 5
	couplingBits      = 8
)

// maxFrames2 is the most frames in a payload of the second format. It bounds the work that any bytes can cause.
const maxFrames2 = 1 << frameCountBits

// channelModel is how one channel of a payload is coded in the second format.
type channelModel struct {
	side   bool // this channel and the one before hold side and mid
	silent bool // all its samples are zero, and nothing more is coded
	reflections
	coupling coupling
	rice     riceState
}

// isSecondOfPair reports whether channel c may hold a side signal.
func isSecondOfPair(c int) bool { return c%2 == 1 }

// write appends the model of channel c. It rounds the Rice state to the one that a decoder will start from.
func (m *channelModel) write(w *bitWriter, c int) {
	if isSecondOfPair(c) {
		w.writeFlag(m.side)
	}
	w.writeFlag(m.silent)
	if m.silent {
		return
	}
	m.reflections.write(w)
	w.write(uint32(m.rice.parameter()), riceParameterBits)
	m.rice = newRiceState(m.rice.parameter())
	if c > 0 {
		w.writeSigned(int32(m.coupling), couplingBits)
	}
}

// read reads the model of channel c, and reports whether it is valid.
func (m *channelModel) read(r *bitReader, c int) bool {
	m.side = isSecondOfPair(c) && r.readFlag()
	m.silent = r.readFlag()
	if m.silent {
		return true
	}
	if !m.reflections.read(r) {
		return false
	}
	m.rice = newRiceState(uint(r.read(riceParameterBits)))
	if c > 0 {
		m.coupling = coupling(r.readSigned(couplingBits))
	}
	return true
}

// riceParameter returns the parameter for a payload's frame i. The first frames have larger residuals, as they are
// predicted from fewer samples.
func (m *channelModel) riceParameter(i int) uint {
	if i < m.order {
		return min(m.rice.parameter()+m.gains[i], maxRiceParameter)
	}
	return m.rice.parameter()
}

// adapt notes the code of frame i.
func (m *channelModel) adapt(i int, code uint32) {
	if i >= m.order {
		m.rice.update(code)
	}
}
