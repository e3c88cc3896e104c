//go:build !linux

package tunnel

import "net"

func limitResending(*net.TCPConn) {}
