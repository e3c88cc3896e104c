package lan

import "net"

// The limits of one write that Linux is to split into datagrams (udp(7), UDP_SEGMENT).
const (
	maxBatchDatagrams = 64
	maxBatchBytes     = 65000
)

// BatchWriter gathers the datagrams for one connection, so that a batch of one size can leave in one system call.
// It never blocks: what does not fit in the socket's buffer is dropped, as happens while ARP looks for a vanished
// host. It is for one goroutine at a time.
type BatchWriter struct {
	write  func(batch []byte, size int) error
	failed func()
	batch  []byte // datagrams of size bytes, of which the last may be shorter
	size   int
}

// NewBatchWriter returns a writer that calls failed whenever the network reports an error.
func NewBatchWriter(conn *net.UDPConn, failed func()) *BatchWriter {
	return &BatchWriter{write: newBatchWrite(conn), failed: failed}
}

// Add queues a copy of a datagram, which must not be empty. It is sent by the next Flush, or earlier.
func (o *BatchWriter) Add(datagram []byte) {
	if len(o.batch) > 0 && !o.fits(datagram) {
		o.Flush()
	}
	if len(o.batch) == 0 {
		o.size = len(datagram)
	}
	o.batch = append(o.batch, datagram...)
}

// fits reports whether a datagram can join a batch that is not empty.
func (o *BatchWriter) fits(datagram []byte) bool {
	n := len(o.batch)
	endsShort := n%o.size != 0 // only the last datagram may be shorter than the rest
	full := n == maxBatchDatagrams*o.size || n+len(datagram) > maxBatchBytes
	return len(datagram) <= o.size && !endsShort && !full
}

// Flush sends what is queued. After an error it tries once more, because a write that reports the ICMP refusal of an
// earlier datagram sends nothing itself.
func (o *BatchWriter) Flush() {
	if len(o.batch) > 0 && o.write(o.batch, o.size) != nil {
		o.failed()
		_ = o.write(o.batch, o.size) // failed has been called for this batch already
	}
	o.batch = o.batch[:0]
}
