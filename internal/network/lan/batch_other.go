//go:build !linux

package lan

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"
)

// newBatchWrite returns a function that sends a batch one datagram at a time, and drops what does not fit within 5
// ms.
func newBatchWrite(conn *net.UDPConn) func(batch []byte, size int) error {
	return func(batch []byte, size int) error {
		_ = conn.SetWriteDeadline(time.Now().Add(5 * time.Millisecond)) // fails only once closed, as Write then does
		for datagram := range slices.Chunk(batch, size) {
			if _, err := conn.Write(datagram); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
				return err
			}
		}
		return nil
	}
}

func newBatchRead(conn *net.UDPConn, buffer []byte) func() ([]byte, int, netip.AddrPort, error) {
	return func() ([]byte, int, netip.AddrPort, error) {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		return buffer[:n], n, netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), err
	}
}
