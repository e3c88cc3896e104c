// Package logging has a slog handler that rate-limits repeated messages, so that one lasting fault does not fill
// the log.
package logging

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	// burst is how many records of one kind pass before the back-off begins.
	burst = 3
	// firstBackoff is the first wait after the burst. Each later wait is four times the one before.
	firstBackoff = time.Minute
	// resetAfter is how long a kind of record must be absent for its back-off to be reset.
	resetAfter = time.Hour
	// maxKinds bounds the limiter's memory. When it is reached, every back-off is reset.
	maxKinds = 4096
)

type handler struct {
	slog.Handler
	limiter *limiter // shared with the handlers derived from this one
}

// limiter holds the back-off of each kind of record.
type limiter struct {
	mu    sync.Mutex
	kinds map[kind]*backoff
}

// kind identifies records that count as repeats: those with the same message and the same "name" attribute.
type kind struct{ message, name string }

type backoff struct {
	passed      int // records passed since the last reset
	suppressed  int // records dropped since the last one that passed
	lastSeen    time.Time
	nextAllowed time.Time
}

// RateLimited wraps a handler so that repeats of a record pass ever more rarely. A record that passes carries the
// number dropped before it, as the attribute repeats_not_shown.
//
// Debug records are never limited. They reach a handler only when the user has asked for them, and a trace with
// gaps would mislead.
func RateLimited(next slog.Handler) slog.Handler {
	return handler{next, &limiter{kinds: map[kind]*backoff{}}}
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.limiter}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.limiter}
}

func (h handler) Handle(ctx context.Context, r slog.Record) error {
	if r.Level < slog.LevelInfo {
		return h.Handler.Handle(ctx, r)
	}
	suppressed, allowed := h.limiter.allow(kindOf(r), r.Time)
	if !allowed {
		return nil
	}
	if suppressed > 0 {
		r = r.Clone()
		r.AddAttrs(slog.Int("repeats_not_shown", suppressed))
	}
	return h.Handler.Handle(ctx, r)
}

func kindOf(r slog.Record) kind {
	k := kind{message: r.Message}
	r.Attrs(func(a slog.Attr) bool {
		if a.Key == "name" {
			k.name = a.Value.String()
		}
		return k.name == ""
	})
	return k
}

// allow reports whether a record may pass, and if so how many of its kind were dropped before it.
func (l *limiter) allow(k kind, now time.Time) (suppressed int, allowed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	b := l.kinds[k]
	if b == nil {
		if len(l.kinds) == maxKinds {
			clear(l.kinds)
		}
		b = &backoff{}
		l.kinds[k] = b
	} else if now.Sub(b.lastSeen) > resetAfter {
		*b = backoff{suppressed: b.suppressed}
	}
	b.lastSeen = now
	if now.Before(b.nextAllowed) {
		b.suppressed++
		return 0, false
	}
	b.passed++
	if b.passed >= burst {
		b.nextAllowed = now.Add(firstBackoff << min(2*(b.passed-burst), 20))
	}
	suppressed = b.suppressed
	b.suppressed = 0
	return suppressed, true
}
