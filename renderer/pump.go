package renderer

import (
	"errors"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	block = 10 * time.Millisecond
	// The card gets frames as soon as they arrive. Only when it is down to this does it get filler.
	lowWater = 40 * time.Millisecond
	// Each waking is costly, so the pump sleeps through this part of what the card holds above that. The
	// rest is safety, should this host stall.
	napShare = 3
	// For a low latency, the card is served often and may get lower.
	tightBlock    = 2 * time.Millisecond
	tightLowWater = 7 * time.Millisecond
	// No music can arrive sooner than this after a start, so filler up to here is safety at no cost.
	firstFill = 110 * time.Millisecond
	// A card that runs dry so often in a row, each time before it could be timed, is of no use.
	maxBriefRuns = 10
)

// pump is the part of a run that only its goroutine touches.
type pump struct {
	*run
	card  device.Card
	local clock.Local
	shape func([]float32)

	samples   []float32
	written   clock.Frame
	soundEnds clock.Frame // the frame after the last block that was not silence
}

func (p *pump) play() error {
	var brief int
	for {
		started := p.local.Now()
		err := p.playUnbroken()
		if !errors.Is(err, device.ErrUnderrun) {
			return err
		}
		if brief++; p.local.Now().Sub(started) > firstPairsLimit {
			brief = 0
		} else if brief == maxBriefRuns {
			return errStalled
		}
		if err := p.card.Reset(); err != nil {
			return err
		}
		time.Sleep(p.rejoin())
	}
}

// rejoin goes on from the frame that is due now, which keeps this speaker close to the others until
// the source has the new line. If that frame was lost with the card's buffer, it says how long to wait for the next.
func (p *pump) rejoin() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timing.epoch == 0 {
		return 0
	}
	now := p.local.Now().Add(p.timing.behind)
	p.buffer.SkipTo(p.timing.line.FrameAt(now))
	return min(p.timing.line.TimeOf(p.buffer.Next()).Sub(now), p.capacity)
}

// playUnbroken starts the card, and plays until it fails or is no longer needed.
func (p *pump) playUnbroken() error {
	if err := p.topUp(device.BufferLevel{}, block, firstFill); err != nil {
		return err
	}
	if err := p.card.Start(); err != nil {
		return err
	}
	timer := newTimekeeper(p.card, p.local)
	for {
		level, err := p.card.BufferLevel()
		if err != nil || p.retire(level) {
			return err
		}
		p.mu.Lock()
		size, low := p.levels()
		p.mu.Unlock()
		before := p.written
		if err := p.topUp(level, size, low); err != nil {
			return err
		}
		line, fresh, err := timer.observe(p.written)
		if err != nil {
			return err
		}
		if fresh {
			p.publish(line, timer.started, timer.stopwatch.Granularity(), p.format.Duration(int64(max(0, level.Delay-level.Buffered))))
		}
		buffered := p.format.Duration(int64(level.Buffered) + int64(p.written-before))
		nap := max((buffered-low)/napShare, block/2)
		if size == tightBlock { // what has come is safer in the card, should this host stall
			nap = tightBlock
		}
		time.Sleep(min(nap, timer.canWait()))
	}
}

// retire ends the run if it has no feed and its last sound has been heard.
func (p *pump) retire(level device.BufferLevel) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ended = !p.attached && p.written-clock.Frame(level.Delay) >= p.soundEnds
	return p.ended
}

// topUp writes the whole blocks that have arrived, and as many more as bring the card above low.
func (p *pump) topUp(level device.BufferLevel, block, lowWater time.Duration) error {
	size, room := min(int(p.format.Frames(block)), p.card.Capacity()/4), p.card.Capacity()-level.Buffered
	low := int(p.format.Frames(lowWater))
	p.mu.Lock()
	blocks := min(max(p.buffer.Ready(), int(max(0, p.flushTo-p.buffer.Next())), low-level.Buffered+size), room) / size
	count := max(blocks, 0) * size * p.format.Channels()
	p.samples = slices.Grow(p.samples[:0], count)[:count]
	p.buffer.Pop(p.samples)
	p.written = p.buffer.Next()
	p.mu.Unlock()
	if count == 0 {
		return nil
	}
	p.shape(p.samples)
	if slices.ContainsFunc(p.samples, func(s float32) bool { return s != 0 }) {
		p.soundEnds = p.written
	}
	return p.card.Write(p.samples)
}

func (p *pump) publish(line drift.Line[clock.Host], since clock.Host, stride, behind time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if since != p.timing.since {
		close(p.timing.broken)
		p.timing = timing{epoch: p.timing.epoch + 1, since: since, broken: make(chan struct{}), stride: stride, behind: behind}
	}
	p.timing.line = line
}
