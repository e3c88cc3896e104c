//go:build !linux

package netclock

import (
	"net"
	"time"
)

// stamper finds no kernel times here, so those read in the process stand.
type stamper struct{}

func newStamper(net.Conn) stamper { return stamper{} }

func (stamper) read(conn net.Conn, buffer, _ []byte) (n, controlLength int, err error) {
	n, err = conn.Read(buffer)
	return n, 0, err
}

func (stamper) lastSent() (time.Time, bool) { return time.Time{}, false }

func kernelStamp([]byte) (time.Time, bool) { return time.Time{}, false }
