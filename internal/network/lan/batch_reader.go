package lan

import (
	"net"
	"net/netip"
)

// BatchReader reads a socket's datagrams, a whole run of them in one system call where the system can.
// It is for one goroutine at a time.
type BatchReader struct {
	read func() (run []byte, size int, from netip.AddrPort, err error)
	run  []byte // datagrams of size bytes, of which the last may be shorter
	size int
	from netip.AddrPort
}

// NewBatchReader takes over the reading of conn.
func NewBatchReader(conn *net.UDPConn) *BatchReader {
	return &BatchReader{read: runReader(conn, make([]byte, 1<<16))}
}

// Read waits for the next datagram, which is good until the next call.
func (in *BatchReader) Read() (datagram []byte, from netip.AddrPort, err error) {
	if len(in.run) == 0 {
		if in.run, in.size, in.from, err = in.read(); err != nil {
			return nil, from, err
		}
	}
	n := min(in.size, len(in.run))
	datagram, in.run = in.run[:n], in.run[n:]
	return datagram, in.from, nil
}

// Waiting reports whether Read has more of a run to give.
func (in *BatchReader) Waiting() bool { return len(in.run) > 0 }
