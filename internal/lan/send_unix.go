//go:build unix

package lan

import (
	"net"
	"syscall"
)

// NeverWait gives a function that sends a datagram on conn, or drops it if the socket is full, as it
// is while a vanished neighbour's address is looked for. Any other failure calls failed. The function
// is for one goroutine at a time.
func NeverWait(conn *net.UDPConn, failed func()) func(datagram []byte) {
	raw, _ := conn.SyscallConn() // fails only on a nil connection
	var pending []byte
	write := func(fd uintptr) bool {
		if _, err := syscall.Write(int(fd), pending); err != nil && err != syscall.EAGAIN {
			failed()
		}
		return true
	}
	return func(datagram []byte) {
		pending = datagram
		_ = raw.Write(write) // fails only once closed
	}
}
