package lan

import (
	"net"
	"net/netip"
)

// BatchReader reads a socket's datagrams, several in one system call where the system can (UDP_GRO on Linux). It
// is for one goroutine at a time.
type BatchReader struct {
	read  func() (batch []byte, size int, from netip.AddrPort, err error)
	batch []byte // datagrams of size bytes, of which the last may be shorter
	size  int
	from  netip.AddrPort
}

// NewBatchReader takes over the reading of conn.
func NewBatchReader(conn *net.UDPConn) *BatchReader {
	return &BatchReader{read: newBatchRead(conn, make([]byte, 1<<16))}
}

// Read waits for the next datagram, which is valid until the next call.
func (in *BatchReader) Read() (datagram []byte, from netip.AddrPort, err error) {
	if len(in.batch) == 0 {
		if in.batch, in.size, in.from, err = in.read(); err != nil {
			return nil, from, err
		}
	}
	n := min(in.size, len(in.batch))
	datagram = in.batch[:n]
	in.batch = in.batch[n:]
	return datagram, in.from, nil
}

// Waiting reports whether the last batch has more datagrams, so that Read will not block.
func (in *BatchReader) Waiting() bool { return len(in.batch) > 0 }
