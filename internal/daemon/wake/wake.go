// Package wake has the ways in which a goroutine here waits for its next turn.
package wake

import (
	"context"
	"time"
)

// Up tells whoever reads a channel, which has room for one, that there is something to do. It never
// waits: one signal that is still unread stands for any number.
func Up(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// After waits for a time, and reports whether that came before the end of ctx.
func After(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
