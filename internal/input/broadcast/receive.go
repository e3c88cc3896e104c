package broadcast

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// silenceTimeout is how long a new socket may receive nothing before the user is warned. It is also the
	// interval at which the multicast group is joined on new network links.
	silenceTimeout = 3 * time.Second
	maxDatagram    = 1 << 16
)

// consumer takes the datagrams of a socket. An error from any method ends the receive loop.
type consumer interface {
	// consume takes a datagram, and must not keep data.
	consume(data []byte, from netip.AddrPort, now clock.Ref) error
	// reordering reports whether packets are held back behind a missing one. If so, expire is called after
	// reorderTimeout.
	reordering() bool
	expire(now clock.Ref) error
	// wantsSenders reports whether the group should be joined on links that have come up since the start.
	wantsSenders(now clock.Ref) bool
}

// receive passes datagrams to c until ctx ends or something fails. It always returns an error.
func (s *socket) receive(ctx context.Context, c consumer) error {
	stop := context.AfterFunc(ctx, func() { s.conn.Close() })
	defer stop()
	err := s.readLoop(c)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// readLoop uses the read deadline as its timer, so that it needs no second goroutine and allocates nothing.
func (s *socket) readLoop(c consumer) error {
	buffer := make([]byte, maxDatagram)
	heard := false
	var timeout time.Duration // for which the deadline was set; zero once it has passed
	for {
		wanted := s.silenceTimeout
		if c.reordering() {
			wanted = reorderTimeout
		}
		if wanted != timeout {
			timeout = wanted
			_ = s.conn.SetReadDeadline(time.Now().Add(timeout)) // fails only if closed, which the read reports
		}
		n, from, err := s.conn.ReadFromUDPAddrPort(buffer)
		now := s.now()
		switch {
		case err == nil:
			from = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
			if s.at.source.IsValid() && from.Addr() != s.at.source {
				continue
			}
			heard = true
			if err := c.consume(buffer[:n], from, now); err != nil {
				return err
			}
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return fmt.Errorf("receiving at %s: %w", s.at.local, err)
		case c.reordering():
			timeout = 0
			if err := c.expire(now); err != nil {
				return err
			}
		default:
			timeout = 0
			if !heard {
				s.warnings.once(fmt.Sprintf("nothing has arrived at %s: check that the sender is running and sends there, and that no firewall is in the way", s.at.local))
			}
			if c.wantsSenders(now) {
				s.warnOf(s.join())
			}
		}
	}
}
