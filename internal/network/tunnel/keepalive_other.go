//go:build !linux

package tunnel

import "net"

// setUserTimeout does nothing, as TCP_USER_TIMEOUT is particular to Linux.
func setUserTimeout(*net.TCPConn) {}
