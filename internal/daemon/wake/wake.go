// Package wake has small helpers for waking a goroutine and for sleeping: a non-blocking signal, a cancellable
// sleep and a precise one.
package wake

import (
	"context"
	"time"
)

// Up signals the reader of a channel, which must have a capacity of one. It never blocks: signals that the reader
// has not yet received are merged into one.
func Up(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// After sleeps for d, or until ctx ends. It returns false if ctx has ended.
func After(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
