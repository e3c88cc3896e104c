package decode

// granuleFrames is the length of a granule. A packet of layer III has two in MPEG-1, and otherwise one.
const granuleFrames = 576

func (h mp3Header) granules() int { return h.frames() / granuleFrames }

func (h mp3Header) sideInfoSize() int {
	switch {
	case h.version() == mpeg1 && !h.mono():
		return 32
	case h.version() != mpeg1 && h.mono():
		return 9
	}
	return 17
}

// split cuts a whole packet of layer III into its side information and its share of the main data.
func (h mp3Header) split(packet []byte) (side sideInfo, mainData []byte) {
	packet = h.body(packet)
	return sideInfo{h, packet[:h.sideInfoSize()]}, packet[h.sideInfoSize():]
}

// sideInfo is the side information of a layer III packet, which says how its main data is coded (ISO/IEC 11172-3 and
// 13818-3, 2.4.1.7).
type sideInfo struct {
	header mp3Header
	data   []byte
}

// mainDataBegin is how many bytes back in the reservoir the packet's audio starts.
func (s sideInfo) mainDataBegin() bitField {
	if s.header.version() == mpeg1 {
		return bitField{s.data, 0, 9}
	}
	return bitField{s.data, 0, 8}
}

// audioSize returns how many bytes of main data the packet's audio takes.
func (s sideInfo) audioSize() int {
	bits := 0
	for granule := range s.header.granules() {
		for channel := range s.header.channels() {
			bits += s.granule(granule, channel).length().get()
		}
	}
	return (bits + 7) / 8
}

// granule returns the fields of one channel in one granule. These fields, all of one size, end the side information.
func (s sideInfo) granule(granule, channel int) granuleInfo {
	size, switchOffset := 63, 38
	if s.header.version() == mpeg1 {
		size, switchOffset = 59, 33
	}
	remaining := (s.header.granules()-granule)*s.header.channels() - channel
	start := 8*len(s.data) - remaining*size
	return granuleInfo{data: s.data, start: start, switchFlag: start + switchOffset}
}

// granuleInfo locates one channel's fields for one granule.
type granuleInfo struct {
	data       []byte
	start      int // in bits
	switchFlag int // where window_switching_flag is, which decides the meaning of the bits after it
}

// length is part2_3_length, the number of bits of main data.
func (g granuleInfo) length() bitField { return bitField{g.data, g.start, 12} }

// gain is global_gain. Four steps of it double the level.
func (g granuleInfo) gain() bitField { return bitField{g.data, g.start + 21, 8} }

func (g granuleInfo) switchesWindow() bool { return bitField{g.data, g.switchFlag, 1}.get() == 1 }

// shortBlocks reports whether the granule has the three short blocks that code an attack.
func (g granuleInfo) shortBlocks() bool {
	const short = 2
	return g.switchesWindow() && bitField{g.data, g.switchFlag + 1, 2}.get() == short
}

// mixedBlocks reports whether the two lowest subbands keep a long block when the others switch.
func (g granuleInfo) mixedBlocks() bool {
	return g.switchesWindow() && bitField{g.data, g.switchFlag + 3, 1}.get() == 1
}

// regionCounts are region0_count and region1_count. A granule has them only if it does not switch its window.
func (g granuleInfo) regionCounts() (first, second bitField) {
	return bitField{g.data, g.switchFlag + 16, 4}, bitField{g.data, g.switchFlag + 20, 3}
}

// bitField is an unsigned number inside data, most significant bit first.
type bitField struct {
	data        []byte
	start, size int // in bits
}

func (f bitField) get() (value int) {
	for bit := f.start; bit < f.start+f.size; bit++ {
		value = value<<1 | int(f.data[bit/8]>>(7-bit%8)&1)
	}
	return value
}

func (f bitField) set(value int) {
	for bit := f.start + f.size - 1; bit >= f.start; bit-- {
		shift := 7 - bit%8
		f.data[bit/8] = f.data[bit/8]&^(1<<shift) | byte(value&1)<<shift
		value >>= 1
	}
}
