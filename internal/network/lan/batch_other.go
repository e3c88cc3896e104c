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

func runWriter(conn *net.UDPConn) func(run []byte, size int) error {
	return func(run []byte, size int) error {
		_ = conn.SetWriteDeadline(time.Now().Add(5 * time.Millisecond))
		for datagram := range slices.Chunk(run, size) {
			if _, err := conn.Write(datagram); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
				return err
			}
		}
		return nil
	}
}

func runReader(conn *net.UDPConn, buffer []byte) func() ([]byte, int, netip.AddrPort, error) {
	return func() ([]byte, int, netip.AddrPort, error) {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		return buffer[:n], n, netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), err
	}
}
