//go:build !linux

package netclock

import (
	"net"
	"time"
)

// stamper finds no kernel times here, so those read in the process stand.
type stamper struct{}

func newStamper(*net.UDPConn) stamper { return stamper{} }

func (stamper) lastSent() (time.Time, bool) { return time.Time{}, false }

func kernelStamp([]byte) (time.Time, bool) { return time.Time{}, false }
