//go:build !linux

package ntp

import "net"

func newPort(conn net.Conn) port { return plainPort{conn} }
