//go:build !linux

package timestamping

import "net"

func newPacketIO(conn net.Conn) (packetIO, error) { return portableIO{conn}, nil }
