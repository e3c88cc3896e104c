package ntp

import (
	"encoding/binary"
	"errors"
	"io"
	"time"

	"github.com/driftless/driftless/internal/network/tunnel"
)

var errNotNTP = errors.New("the tunnel holds something other than 48-byte NTP packets")

// stream is a tunnel's packets. It reads no further than one, so that the kernel's time is that one's,
// and it keeps a part across a timeout.
type stream struct {
	frame [tunnel.LengthSize + len(packet{})]byte
	have  int
}

func (s *socket) readStream(buffer []byte) (n int, stamp time.Time, err error) {
	for t := s.stream; t.have < len(t.frame); t.have += n {
		if n, _, stamp, err = s.port.receive(t.frame[t.have:]); err != nil {
			return 0, stamp, err
		}
		if n == 0 {
			return 0, stamp, io.EOF
		}
	}
	s.stream.have = 0
	if int(binary.BigEndian.Uint16(s.stream.frame[:])) != len(packet{}) {
		return 0, stamp, errNotNTP
	}
	return copy(buffer, s.stream.frame[tunnel.LengthSize:]), stamp, nil
}
