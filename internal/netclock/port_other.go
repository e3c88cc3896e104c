//go:build !linux

package netclock

import "net"

func newPort(conn net.Conn) port { return plainPort{conn} }
