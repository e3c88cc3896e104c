package tunnel

import (
	"net"

	"golang.org/x/sys/unix"
)

// setUserTimeout sets TCP_USER_TIMEOUT, which covers the time when data is unacknowledged and no keep-alive probes
// are sent. If that fails, the tunnel still works, and the kernel's longer limit on retransmissions applies.
func setUserTimeout(conn *net.TCPConn) {
	if socket, err := conn.SyscallConn(); err == nil {
		_ = socket.Control(func(fd uintptr) {
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(peerTimeout.Milliseconds()))
		})
	}
}
