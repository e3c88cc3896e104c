// Package preopen opens a track before it replaces what is playing, so that a bad URL leaves the music alone. The
// engine is then handed what was opened, as some URLs can be fetched only once.
package preopen

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/input"
)

const (
	// maxWait is how long a track may take to fail. A slower one replaces the music, and is waited for as usual.
	maxWait = 3 * time.Second
	// handoverTimeout is how long an opened track is kept for the engine, which normally asks for it at once.
	handoverTimeout = 5 * time.Second
)

// Opener is an input.Opener that can open a track ahead of being asked for it. It is safe for concurrent use.
type Opener struct {
	next input.Opener

	mu      sync.Mutex
	waiting []*attempt
}

// attempt is one track that has been opened ahead, or is being opened.
type attempt struct {
	origin input.Origin
	cancel context.CancelFunc
	done   chan struct{} // closed once content and err are set

	content input.Content
	err     error

	mu       sync.Mutex
	warn     func(problem string) // the engine's; nil until the handover
	problems []string             // from before then
}

// New returns an opener that opens tracks with next.
func New(next input.Opener) *Opener { return &Opener{next: next} }

// Try starts to open a track, and returns its error if it fails within maxWait. Otherwise the next Open of that track
// gets the result.
func (o *Opener) Try(ctx context.Context, track input.Track) error {
	playing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	a := &attempt{origin: track.Origin, cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(a.done)
		a.content, a.err = o.next.Open(playing, track, a.report)
	}()
	select {
	case <-a.done:
		if a.err != nil {
			cancel()
			return a.err
		}
	case <-ctx.Done():
		go a.abandon()
		return ctx.Err()
	case <-time.After(maxWait):
	}

	o.mu.Lock()
	defer o.mu.Unlock()
	o.waiting = append(o.waiting, a)
	time.AfterFunc(handoverTimeout, func() {
		if o.take(func(other *attempt) bool { return other == a }) != nil {
			a.abandon()
		}
	})
	return nil
}

// Open implements input.Opener.
func (o *Opener) Open(ctx context.Context, track input.Track, warn func(problem string)) (input.Content, error) {
	// The options are made for each request, so no other request's track matches, even with the same URL.
	a := o.take(func(a *attempt) bool {
		return a.origin.URL == track.Origin.URL && a.origin.Broadcast == track.Origin.Broadcast
	})
	if a == nil {
		return o.next.Open(ctx, track, warn)
	}
	context.AfterFunc(ctx, a.cancel)
	a.reportTo(warn)
	<-a.done
	return a.content, a.err
}

// take removes the first waiting attempt that matches, and returns it. It returns nil if there is none.
func (o *Opener) take(matches func(*attempt) bool) *attempt {
	o.mu.Lock()
	defer o.mu.Unlock()
	i := slices.IndexFunc(o.waiting, matches)
	if i < 0 {
		return nil
	}
	a := o.waiting[i]
	o.waiting = slices.Delete(o.waiting, i, i+1)
	return a
}

func (a *attempt) report(problem string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.warn == nil {
		a.problems = append(a.problems, problem)
	} else {
		a.warn(problem)
	}
}

func (a *attempt) reportTo(warn func(problem string)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.warn = warn
	for _, problem := range a.problems {
		warn(problem)
	}
}

// abandon ends an attempt that will not be played.
func (a *attempt) abandon() {
	a.cancel()
	<-a.done
	if a.err == nil && a.content.Stream != nil {
		a.content.Stream.Close() // it was never read, so an error in closing it loses nothing
	}
}
