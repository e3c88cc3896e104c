package lan

import "net"

// What one write may hold, for Linux to cut it up (udp(7), UDP_SEGMENT).
const (
	mostInRun  = 64
	longestRun = 65000
)

// BatchWriter gathers the datagrams for one connection, so that a run of one size can leave in one
// system call. It never waits: what does not fit in the socket is dropped, as it is while a vanished
// neighbour's address is looked for. It is for one goroutine at a time.
type BatchWriter struct {
	write  func(run []byte, size int) error
	failed func()
	run    []byte // datagrams of size bytes, of which the last may be shorter
	size   int
}

// NewBatchWriter calls failed whenever the network reports an error.
func NewBatchWriter(conn *net.UDPConn, failed func()) *BatchWriter {
	return &BatchWriter{write: runWriter(conn), failed: failed}
}

// Add queues a copy of a datagram, which is not empty, until Flush at the latest.
func (o *BatchWriter) Add(datagram []byte) {
	if n := len(o.run); n > 0 && (len(datagram) > o.size || n%o.size != 0 || n == mostInRun*o.size || n+len(datagram) > longestRun) {
		o.Flush()
	}
	if len(o.run) == 0 {
		o.size = len(datagram)
	}
	o.run = append(o.run, datagram...)
}

// Flush sends what is queued. It tries twice, as the write that reports an earlier datagram's
// refusal sends nothing.
func (o *BatchWriter) Flush() {
	if len(o.run) > 0 && o.write(o.run, o.size) != nil {
		o.failed()
		_ = o.write(o.run, o.size)
	}
	o.run = o.run[:0]
}
