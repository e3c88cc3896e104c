package dlna

import (
	"context"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/polled"
)

// gmediarender copies its position into a cache this often, on a timer that runs on between tracks.
const refreshPeriod = 500500 * time.Microsecond

func (d Device) cachesPosition() bool {
	return strings.Contains(strings.ToLower(d.Model), "gmediarender")
}

// A cached position is on time only once in many minutes, when a refresh falls just after a whole
// second, and it takes two such moments to show the drift. A stream whose first byte goes out at a
// refresh meets the first of them as soon as can be. So while the drift is unknown, the renderer is
// started once to find its refresh, and then again on it.
func (o *opener) needsRefresh() bool {
	return o.relay == nil && o.refresh == 0 && o.device.cachesPosition() && o.device.Memory.PPMSigma == 0
}

// findRefresh gives a time just after one, or zero if the position does not step when it should.
func (o *opener) findRefresh(ctx context.Context, s *session) clock.Ref {
	const interval, firstStep, lastStep = 20 * time.Millisecond, time.Second, 2 * time.Second
	began := max(s.since, s.asked)
	wake.After(ctx, began.Add(firstStep-interval).Sub(o.source.Now())) // a poll then fails
	for before := (polled.Reading{}); o.source.Now().Sub(began) < lastStep; wake.After(ctx, interval) {
		p, err := o.transport.poll(ctx)
		if err != nil {
			break
		}
		if before.Sent != 0 && p.Position > before.Position {
			return p.Received
		}
		before = p.Reading
	}
	return 0
}

// onRefresh is the first refresh from a time on.
func (o *opener) onRefresh(now clock.Ref) clock.Ref {
	return now.Add(refreshPeriod - now.Sub(o.refresh)%refreshPeriod)
}
