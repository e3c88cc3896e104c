package fetch

import (
	"context"
	"time"
)

// AnswerTimeout is how long a server may take to begin its answer. It is long, as a speech server or a transcoder may
// first have to make the audio.
const AnswerTimeout = 2 * time.Minute

// maxDoublings caps the backoff at 32 times its first value.
const maxDoublings = 5

// timeouts holds the time limits and retry counts. Tests shorten them.
type timeouts struct {
	connect         time.Duration
	answer          time.Duration // for the first response to start, and then again for its audio to
	header          time.Duration // for a later response, beyond what the first one took
	recheck         time.Duration // to ask for more, after a server without ranges has hung up near the end
	stall           time.Duration // without a byte, before reconnecting
	longStall       time.Duration // the same for a stream of unknown length, which may not be resumable
	catchUp         time.Duration // for a new request for such a stream to get back to where it broke
	backoff         time.Duration // before the second retry; it doubles
	retries         int           // the most retries in a row that bring no byte
	reconnects      int           // the most reconnections to a station in a row
	briefReconnects int           // the same for a stream that may simply have ended
	steady          time.Duration // how long a station must play for its failures to be forgotten
}

var defaultTimeouts = timeouts{
	connect: 10 * time.Second, answer: AnswerTimeout, header: 15 * time.Second, recheck: time.Second,
	stall: 8 * time.Second, longStall: time.Minute, catchUp: 30 * time.Second, backoff: 250 * time.Millisecond,
	retries: 7, reconnects: 12, briefReconnects: 3, steady: 15 * time.Second,
}

// wait sleeps for the backoff after a number of failures. The first retry goes at once, as a server that has
// only dropped an idle connection is healthy.
func (t timeouts) wait(ctx context.Context, failures int) {
	if failures == 0 {
		return
	}
	select {
	case <-time.After(t.backoff << min(failures-1, maxDoublings)):
	case <-ctx.Done():
	}
}
