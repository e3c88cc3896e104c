package decode

import (
	"io"
	"sync/atomic"
)

// adtsSections reads a stream of AAC up to the packet at which its rate or channels change. ffmpeg converts all that
// one run decodes to the format of its start, so a station's whole programme would be mono after a mono jingle.
type adtsSections struct {
	src     *inputBuffer
	changed atomic.Bool // the section has ended at a change of format

	format uint16 // the header's bits that give the format; valid once there has been a packet
	began  bool
	left   int // bytes up to the next header
}

// begin starts the next section.
func (s *adtsSections) begin() {
	s.changed.Store(false)
	s.began = false
}

func (s *adtsSections) Read(p []byte) (int, error) {
	const headerSize = 7
	if s.left == 0 {
		s.left = 1 // a byte that starts no packet is passed on, for ffmpeg to skip
		if header := s.src.peek(headerSize); len(header) == headerSize && ADTSPacketSize(header) > headerSize {
			size := ADTSPacketSize(header)
			format := uint16(header[2]&0xFD)<<8 | uint16(header[3]&0xC0) // profile, rate and channels
			switch {
			case !s.began || format == s.format:
				s.began = true
				s.format = format
				s.left = size
			case startsADTS(s.src, 0): // and so this is no chance match in damaged data
				s.left = 0
				s.changed.Store(true)
				return 0, io.EOF
			}
		}
	}
	n, err := s.src.Read(p[:min(len(p), s.left)])
	s.left -= n
	return n, err
}
