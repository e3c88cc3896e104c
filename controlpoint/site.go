package controlpoint

import (
	"fmt"
	"net/netip"

	"github.com/driftless/driftless/internal/netclock"
	"github.com/driftless/driftless/internal/wire"
)

// mediaClock names the clock of a stream's timestamps, which count from 1970.
func (s *Source) mediaClock(local netip.Addr) wire.MediaClock {
	name, epoch := fmt.Sprint("ntp=", netip.AddrPortFrom(local, s.ntp.Port())), netclock.NTPEpoch
	return wire.MediaClock{Reference: name, Offset: uint32(epoch * wire.SharedRate)}
}
