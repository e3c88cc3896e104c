package decode

// HasMPEGHeader reports whether data starts with the header of an MPEG audio frame of layer II or III, or of
// an ADTS frame. Unlike MPEGPacketSize it accepts the free format, whose frames do not state their size.
func HasMPEGHeader(data []byte) bool {
	const (
		minSize          = 4
		bitRateIndexMask = 0xF0 // in the third byte; zero means free format
	)
	if len(data) < minSize {
		return false
	}
	var header [6]byte // as much as ADTSPacketSize reads
	copy(header[:], data)
	if ADTSPacketSize(header[:]) > 0 {
		return true
	}
	if header[2]&bitRateIndexMask == 0 {
		header[2] |= 0x10 // any stated bit rate lets MPEGPacketSize check the other fields
	}
	return MPEGPacketSize(header[:]) > 0
}
