package broadcast

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

type arrival struct {
	stream int
	data   []byte
	from   netip.AddrPort
	at     clock.Ref
}

// ListenRTP takes plain RTP, and mixes several streams by their timestamps. It waits for a sender for ever.
func ListenRTP(streams []Description, o Options) live.Receiver {
	o.Network = cmp.Or(o.Network, lan.Loopback())
	return func(ctx context.Context, sink live.Sink) error {
		if len(streams) > maxSenders {
			return fmt.Errorf("at most %d senders can be mixed", maxSenders)
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		arrivals, conns := make(chan arrival, 1024), map[int]*net.UDPConn{}
		for i, d := range streams {
			if err := d.mixesWith(streams[0]); i > 0 && err != nil {
				return err
			}
			if slices.ContainsFunc(streams[:i], func(other Description) bool { return other.at == d.at && other.offset == d.offset }) {
				continue // its senders are heard already
			}
			conn, err := d.at.open(ctx, o.Network)
			if err != nil {
				return err
			}
			defer conn.Close()
			conns[i] = conn
			go forward(ctx, conn, i, o.Now, arrivals)
		}
		if name := streams[0].Name; len(streams) == 1 && len(name) > 1 && name != "No Name" { // as ffmpeg calls all
			sink.Name(name)
		}
		s, heard := newSession(streams, sink, o.Site), map[int]bool{}
		for expiry, patience := time.Tick(2*reorderPatience), time.Tick(arrivalPatience); ; {
			select {
			case a := <-arrivals:
				heard[a.stream] = true
				s.take(a.stream, a.data, a.from, a.at)
			case <-expiry:
				if len(arrivals) == 0 {
					s.expire(o.Now())
				}
			case <-patience:
				for i, conn := range conns {
					if !heard[i] {
						s.complaints.once(streams[i].at.silence())
					}
					_ = streams[i].at.join(conn, o.Network) // for links that have come since; the others refuse
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

func forward(ctx context.Context, conn *net.UDPConn, stream int, now func() clock.Ref, to chan<- arrival) {
	for buffer := make([]byte, maxDatagram); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		select {
		case to <- arrival{stream, bytes.Clone(buffer[:n]), netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), now()}:
		case <-ctx.Done():
		}
	}
}
