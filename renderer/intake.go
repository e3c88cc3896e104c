package renderer

import (
	"net"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/drift"
	"github.com/driftless/driftless/internal/netclock"
	"github.com/driftless/driftless/internal/wire"
	"github.com/driftless/driftless/scpd"
)

const (
	// abandonedAfter ends a feed whose sender has gone, and so frees the card.
	abandonedAfter = 5 * time.Second
	// Reports come often while a line is young and still improving.
	firstReportInterval  = 40 * time.Millisecond
	steadyReportInterval = 500 * time.Millisecond
)

// intake is an open feed from a source: its RTP on the way in, and its injections on the way out.
type intake struct {
	*lease
	stream   wire.Stream
	sender   netip.Addr
	conn     *net.UDPConn
	follower *netclock.Follower
}

// receive returns when the socket is closed or the sender has gone, and ends the lease.
func (in *intake) receive(local clock.Local) {
	defer in.release()
	receiver := wire.NewReceiver(in.stream, in.run.buffer)
	datagram := make([]byte, wire.MaxDatagram)
	var renewed clock.Host
	for alive := true; ; {
		now := local.Now()
		if alive && (renewed == 0 || now.Sub(renewed) > abandonedAfter/10) {
			renewed = now
			_ = in.conn.SetReadDeadline(time.Now().Add(abandonedAfter))
		}
		n, from, err := in.conn.ReadFromUDPAddrPort(datagram)
		if err != nil {
			return
		}
		var request []byte
		if alive = from.Addr().Unmap() == in.sender; alive {
			in.write(func() {
				if alive = receiver.Receive(datagram[:n]); alive {
					request = receiver.Request(now)
				}
			})
		}
		if request != nil {
			_, _ = in.conn.WriteToUDPAddrPort(request, from) // it is repeated if need be
		}
	}
}

// injections sums up when the feed is heard. It fails while the clock has no model, as after a step.
func (in *intake) injections() (scpd.Injections, bool) {
	t, filled := in.run.state()
	model, ok := in.follower.Model()
	line := drift.OnReference(t.line, model)
	return scpd.Injections{
		Feed: in.stream.SSRC, Clock: uint32(in.owner), Epoch: t.epoch, Filled: filled,
		Timestamp: int64(line.Frame), Time: int64(line.At), Sigma: line.Sigma * 1e6,
		Rate: line.Rate, RateSigma: line.RateSigma * 1e6,
	}, ok
}

// report publishes injections until the lease ends.
func (in *intake) report(local clock.Local, publish func(scpd.Injections)) {
	opened, timer := local.Now(), time.NewTimer(0)
	for {
		t, _ := in.run.state()
		timer.Reset(min(max(local.Now().Sub(max(opened, t.since))/6, firstReportInterval), steadyReportInterval))
		select {
		case <-timer.C:
		case <-t.broken:
		case <-in.Done():
			return
		}
		if injections, ok := in.injections(); ok {
			publish(injections)
		}
	}
}
