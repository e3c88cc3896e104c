package fetch

import (
	"context"
	"time"
)

// maxDoublings keeps the longest wait at 32 times the first.
const maxDoublings = 5

// patience is how long each step may take.
type patience struct {
	connect   time.Duration
	header    time.Duration // from the start of a request, through any redirects
	stall     time.Duration // without a byte, before connecting again
	longStall time.Duration // the same for a stream that may be live, and so may not resume
	catchUp   time.Duration // for such a stream to come back to where it broke
	backOff   time.Duration // before the second retry; it doubles
	retries   int           // in a row without a byte
	rejoins   int           // of a station, in a row
	steady    time.Duration // on a station, after which its failures are forgotten
}

var defaultPatience = patience{
	connect: 5 * time.Second, header: 15 * time.Second, stall: 8 * time.Second, longStall: time.Minute,
	catchUp: 30 * time.Second, backOff: 250 * time.Millisecond, retries: 7, rejoins: 12, steady: 15 * time.Second,
}

// wait lets the first retry go at once, as a server that dropped an idle connection is well.
func (p patience) wait(ctx context.Context, failures int) {
	if failures == 0 {
		return
	}
	select {
	case <-time.After(p.backOff << min(failures-1, maxDoublings)):
	case <-ctx.Done():
	}
}
