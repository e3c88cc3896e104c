package tunnel

import (
	"net"

	"golang.org/x/sys/unix"
)

// limitResending covers the time when data is unacknowledged, in which no keep-alive is sent.
func limitResending(conn *net.TCPConn) {
	if socket, err := conn.SyscallConn(); err == nil {
		_ = socket.Control(func(fd uintptr) {
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(peerPatience.Milliseconds()))
		})
	}
}
