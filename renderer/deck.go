package renderer

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
)

// A feed that has sent nothing for so long has lost its source, and yields to any other.
const starvedAfter = time.Second

var errClosed = errors.New("the feed was closed")

// outputArbiter lends a speaker's output to one feed at a time.
type outputArbiter struct {
	output device.Output
	local  clock.Local
	fader  func(audio.Format) func([]float32)
	failed chan struct{} // woken when the output has

	mu     sync.Mutex
	run    *run
	holder *lease
	closed bool
}

// lease is one feed's hold on the deck. Its context ends, with the cause, when the hold does.
type lease struct {
	context.Context
	end   context.CancelCauseFunc
	deck  *outputArbiter
	run   *run
	owner clock.ID
	first clock.Frame
	fed   time.Time // guarded by the run's mu
}

// lend gives the output to an owner, once the card is running and timed. Without claim, it does not
// take it from another.
func (d *outputArbiter) lend(ctx context.Context, owner clock.ID, request zone.OpenRequest) (*lease, error) {
	l, err := d.handOver(owner, request.Format, request.Claim)
	if err != nil {
		return nil, err
	}
	l.run.tighten(request.LowLatency)
	go func() {
		select {
		case <-l.run.done:
			l.end(l.run.err)
			wake.Up(d.failed)
		case <-l.Done():
		}
	}()
	select {
	case <-l.run.timed:
		return l, nil
	case <-l.Done():
		return nil, context.Cause(l)
	case <-ctx.Done():
		l.release()
		return nil, ctx.Err()
	}
}

func (d *outputArbiter) handOver(owner clock.ID, want audio.Format, claim bool) (*lease, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil, errors.New("the speaker is shutting down")
	}
	if old := d.holder; old != nil && old.Err() == nil {
		if !claim && old.owner != owner && !old.starved() {
			return nil, zone.ErrTaken
		}
		old.end(zone.ErrTaken)
	}
	l := &lease{deck: d, owner: owner}
	if d.run != nil {
		// A card that stays open keeps its line, so the new feed starts sooner and the old one still fades.
		suits := want == d.run.asked || want == d.run.format
		if first, running := d.run.detach(suits); running && suits {
			l.run, l.first = d.run, first
		} else {
			<-d.run.done
		}
	}
	if l.run == nil {
		c, err := d.output.Open(want)
		if err != nil {
			wake.Up(d.failed)
			return nil, err
		}
		l.run = startRun(c, want, d.local, d.fader(c.Format()))
		l.first, _ = l.run.detach(true)
	}
	l.fed = time.Now()
	l.Context, l.end = context.WithCancelCause(context.Background())
	d.run, d.holder = l.run, l
	return l, nil
}

// close fades out, and returns once the card is free.
func (d *outputArbiter) close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	if d.run != nil {
		d.holder.end(errClosed)
		d.run.detach(false)
		<-d.run.done
	}
}

// release ends the lease, if nothing else has.
func (l *lease) release() {
	l.deck.mu.Lock()
	defer l.deck.mu.Unlock()
	if l.Err() == nil {
		l.end(errClosed)
		l.run.detach(false)
	}
}

// write runs put, which uses the run's buffer, unless the lease has ended.
func (l *lease) write(put func()) {
	l.run.mu.Lock()
	defer l.run.mu.Unlock()
	if l.Err() == nil {
		l.fed = time.Now()
		put()
	}
}

func (l *lease) starved() bool {
	l.run.mu.Lock()
	defer l.run.mu.Unlock()
	return time.Since(l.fed) > starvedAfter
}

func (l *lease) terms() zone.StreamParams {
	return zone.StreamParams{Format: l.run.format, First: l.first, MinLead: l.run.reserve()}
}
