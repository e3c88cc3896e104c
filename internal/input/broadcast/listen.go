package broadcast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/lan"
)

const (
	arrivalPatience = 3 * time.Second
	maxDatagram     = 1 << 16
)

// ListenTS takes udp://ADDRESS:PORT and rtp://ADDRESS:PORT, also as VLC writes them: udp://@:1234,
// udp://@GROUP:PORT and udp://SOURCE@GROUP:PORT. A query is ignored. It waits for a sender for ever.
func ListenTS(rawURL string, reach fetch.Scope, o Options) live.Receiver {
	o.Network = cmp.Or(o.Network, lan.Loopback())
	return func(ctx context.Context, sink live.Sink) error {
		at, err := parseAddress(rawURL, reach)
		if err != nil {
			return err
		}
		conn, err := at.open(ctx, o.Network)
		if err != nil {
			return err
		}
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { conn.Close() })()
		d := newDemuxer(ctx, sink, o.Selection, false)
		defer d.close()
		err = receive(conn, at, newDatagrams(d), o)
		return cmp.Or(ctx.Err(), err)
	}
}

func receive(conn *net.UDPConn, at address, in *datagrams, o Options) error {
	buffer, heard := make([]byte, maxDatagram), false
	var patience time.Duration // that the deadline was set for
	for in.demuxer.err == nil {
		wanted := arrivalPatience
		if in.order.waiting() {
			wanted = reorderPatience
		}
		if wanted != patience {
			patience = wanted
			_ = conn.SetReadDeadline(time.Now().Add(patience)) // if it is closed, the read says so
		}
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		now := o.Now()
		switch {
		case err == nil:
			if !at.source.IsValid() || from.Addr().Unmap() == at.source {
				heard = true
				in.take(buffer[:n], from, now)
			}
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return fmt.Errorf("receiving at %s: %w", at.local, err)
		case patience == reorderPatience:
			patience = 0
			in.order.expire(now)
		default:
			patience = 0
			if !heard {
				in.demuxer.complaints.once(at.silence())
			}
			if in.silent(now) {
				_ = at.join(conn, o.Network) // for links that have come since; the others refuse
			}
		}
	}
	return in.demuxer.err
}

func (a address) silence() string {
	return fmt.Sprintf("nothing has arrived at %s: check that the sender is running and sends there, and that no firewall is in the way", a.local)
}
