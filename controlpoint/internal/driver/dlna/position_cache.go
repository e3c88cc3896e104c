package dlna

import (
	"context"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/polled"
)

// gmediarender reports its position in whole seconds, from a cache that a timer refreshes every
// cacheRefreshPeriod. The timer runs on between tracks.
//
// A step of that position is on time only when a refresh falls just after a whole second, which happens
// once in many minutes, and it takes two such moments to measure the drift. A stream whose first byte is
// sent at a refresh reaches the first of them as early as possible. So while the drift is unknown, the
// renderer is started once to find the phase of its timer, and then again in that phase.
const cacheRefreshPeriod = 500500 * time.Microsecond

func (d Device) cachesPosition() bool {
	return strings.Contains(strings.ToLower(d.Model), "gmediarender")
}

// needsCacheRefresh reports whether the phase of the renderer's timer has yet to be found.
func (o *opener) needsCacheRefresh() bool {
	driftUnknown := o.device.Learnt.PPMSigma == 0
	return o.relay == nil && o.cacheRefresh == 0 && o.device.cachesPosition() && driftUnknown
}

// findCacheRefresh polls for the position's first step, and returns a time just after the refresh that
// showed it. It returns zero if the step does not come 1 to 2 s after the start, or a poll fails.
func (o *opener) findCacheRefresh(ctx context.Context, s *session) clock.Ref {
	const (
		pollInterval = 20 * time.Millisecond
		earliestStep = time.Second
		latestStep   = 2 * time.Second
	)
	began := max(s.connectedAt, s.playSent)
	wake.After(ctx, began.Add(earliestStep-pollInterval).Sub(o.source.Now())) // if ctx ends, the poll fails
	var previous polled.Reading
	for o.source.Now().Sub(began) < latestStep {
		reply, err := o.transport.position(ctx)
		if err != nil {
			o.source.Log.Debug("cannot find when a renderer refreshes its position",
				"renderer", o.device.Name, "cause", err)
			return 0
		}
		if previous.Sent != 0 && reply.Position > previous.Position {
			return reply.Received
		}
		previous = reply.Reading
		wake.After(ctx, pollInterval)
	}
	return 0
}

// nextCacheRefresh returns the time of the first refresh after now.
func (o *opener) nextCacheRefresh(now clock.Ref) clock.Ref {
	return now.Add(cacheRefreshPeriod - now.Sub(o.cacheRefresh)%cacheRefreshPeriod)
}
