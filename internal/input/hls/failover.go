package hls

import (
	"context"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// failOver finds a list to go on with after a failure. It tries the variants after the present one, and then all of
// them from the best, again and again until the deadline.
func (f *follower) failOver(ctx context.Context, cause error, deadline time.Time) error {
	first := f.variant + 1
	for delay := retryDelay; time.Now().Before(deadline); delay = min(2*delay, maxRetryDelay) {
		for variant := first; variant < len(f.variants.lists); variant++ {
			list, err := f.variants.load(ctx, f.variants.lists[variant])
			if err == nil && f.switchTo(variant, list) {
				return nil
			}
		}
		if !wake.After(ctx, delay) {
			return context.Cause(ctx)
		}
		_ = f.variants.refresh(ctx) // if this fails, the variants that are known may still work
		first = 0
	}
	if !f.hasPlayed {
		return cause
	}
	return fmt.Errorf("lost the HLS stream and could not get it back: %w", cause)
}

// switchTo finds the present place in a list, and follows that list if it has something to play from there.
func (f *follower) switchTo(variant int, list *mediaList) bool {
	if variant == f.variant {
		list.renumber(f.list)
	}
	// A list that is only a little behind will catch up.
	startedAgain := f.next-list.end() > int64(len(list.segments))
	switch {
	case f.onDemand && (!list.finished || len(list.segments) == 0):
		return false
	case f.onDemand && (variant != f.variant || list.first != f.list.first):
		position := f.list.startOf(f.next)
		f.resumeAt = max(f.resumeAt, position)
		f.jumpTo(list.numberAt(position + borderTolerance))
	case list.has(f.next) || (list.finished && f.next >= list.end()):
		if variant != f.variant { // servers number their variants alike, though RFC 8216 does not promise it
			f.jumpTo(f.next)
		}
	case len(list.segments) > 0 && list.end() != f.ends[variant] && (f.next < list.first || startedAgain):
		f.jumpTo(list.joinPoint())
	default:
		return false
	}
	f.follow(variant, list)
	return true
}
