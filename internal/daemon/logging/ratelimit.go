// Package logging keeps a log from repeating one complaint without end.
package logging

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	// A message is let through this often, and after that ever more rarely.
	freely    = 3
	firstWait = time.Minute
	// One that has not come for this long is news again.
	forgetAfter = time.Hour
	maxKinds    = 4096
)

type handler struct {
	slog.Handler
	*tally
}

type tally struct {
	mu    sync.Mutex
	kinds map[kind]*streak
}

// kind is what makes records the same: their message, and whom they name.
type kind struct{ message, name string }

type streak struct {
	passed, held int
	last, next   time.Time
}

// RateLimited passes records on, with the count of those like them that it has held back.
func RateLimited(next slog.Handler) slog.Handler {
	return handler{next, &tally{kinds: map[kind]*streak{}}}
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.tally}
}
func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.tally}
}

func (h handler) Handle(ctx context.Context, r slog.Record) error {
	k := kind{message: r.Message}
	r.Attrs(func(a slog.Attr) bool {
		if a.Key == "name" {
			k.name = a.Value.String()
		}
		return k.name == ""
	})
	held, passes := h.admit(k, r.Time)
	if !passes {
		return nil
	}
	if held > 0 {
		r = r.Clone()
		r.AddAttrs(slog.Int("repeats_not_shown", held))
	}
	return h.Handler.Handle(ctx, r)
}

func (t *tally) admit(k kind, now time.Time) (held int, passes bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.kinds[k]
	if s == nil {
		if len(t.kinds) == maxKinds {
			clear(t.kinds)
		}
		s = &streak{}
		t.kinds[k] = s
	} else if now.Sub(s.last) > forgetAfter {
		*s = streak{held: s.held}
	}
	if s.last = now; now.Before(s.next) {
		s.held++
		return 0, false
	}
	if s.passed++; s.passed >= freely {
		s.next = now.Add(firstWait << min(2*(s.passed-freely), 20))
	}
	held, s.held = s.held, 0
	return held, true
}
