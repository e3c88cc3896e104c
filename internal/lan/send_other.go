//go:build !unix

package lan

import (
	"net"
	"time"
)

// NeverWait gives a function that sends a datagram on conn, or soon gives up and calls failed.
func NeverWait(conn *net.UDPConn, failed func()) func(datagram []byte) {
	return func(datagram []byte) {
		_ = conn.SetWriteDeadline(time.Now().Add(time.Millisecond))
		if _, err := conn.Write(datagram); err != nil {
			failed()
		}
	}
}
