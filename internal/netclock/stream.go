package netclock

import (
	"encoding/binary"
	"errors"

	"github.com/driftless/driftless/internal/tunnel"
)

var errNotNTP = errors.New("the tunnel holds something other than 48-byte NTP packets")

// stream is a tunnel's packets. It reads no further than one, so that the kernel's time is that one's,
// and it keeps a part across a timeout.
type stream struct {
	frame [tunnel.LengthSize + len(packet{})]byte
	have  int
}

func (s *socket) readStream(buffer []byte) (n, controlLength int, err error) {
	for t := s.stream; t.have < len(t.frame); t.have += n {
		if n, controlLength, err = s.stamper.read(s.Conn, t.frame[t.have:], s.control); err != nil {
			return 0, 0, err
		}
	}
	s.stream.have = 0
	if int(binary.BigEndian.Uint16(s.stream.frame[:])) != len(packet{}) {
		return 0, 0, errNotNTP
	}
	return copy(buffer, s.stream.frame[tunnel.LengthSize:]), controlLength, nil
}
