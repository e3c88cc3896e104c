package renderer

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// run is an open card, and the goroutine that keeps it fed and timed. It plays every frame number
// once and in order, so that "frame to time" is a line that belongs to the crystal alone. Feeds come
// and go on it; it ends when it has none and has fallen silent.
type run struct {
	asked, format audio.Format
	capacity      time.Duration
	timed         <-chan struct{} // closed once there is a line
	done          chan struct{}   // closed once the card is

	mu       sync.Mutex
	buffer   *rtp.JitterBuffer
	timing   timing
	flushTo  clock.Frame // up to here there is nothing more to wait for
	attached bool
	tight    bool // frames come only just in time
	ended    bool
	err      error
}

// timing is when a run's frames are heard.
type timing struct {
	line   drift.Line[clock.Host]
	epoch  uint32        // counts the unbroken stretches
	since  clock.Host    // when this one began
	broken chan struct{} // closed when the next one has its line
	stride time.Duration // of the card's pointer
	behind time.Duration // from the card's buffer to the sound
}

// startRun takes over a card, with a feed attached. shape may change each block on its way.
func startRun(c device.Card, asked audio.Format, local clock.Local, shape func([]float32)) *run {
	r := &run{
		asked: asked, format: c.Format(), capacity: c.Format().Duration(int64(c.Capacity())), done: make(chan struct{}), attached: true,
		buffer: rtp.NewJitterBuffer(c.Format(), clock.Frame(rand.Uint32())), // RFC 3550, 5.1
	}
	r.timing.broken = make(chan struct{})
	r.timed = r.timing.broken
	p := &pump{run: r, card: c, local: local, shape: shape}
	go func() {
		err := p.play()
		c.Close()
		r.mu.Lock()
		r.ended, r.err = true, err
		r.mu.Unlock()
		close(r.done)
	}()
	return r
}

// detach fades out what is playing. With another feed to follow, the run goes on, and that feed may
// start at first. It fails if the run has already ended.
func (r *run) detach(another bool) (first clock.Frame, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.attached = another
	// The fade is shorter than a block, so one more block holds it, and leaves the gap that a fade in needs.
	r.buffer.Truncate()
	r.flushTo = r.buffer.Next() + clock.Frame(r.format.Frames(block))
	return r.flushTo, !r.ended
}

// levels gives the length of a block, and how low the card may get before it is given filler. The caller holds mu.
func (r *run) levels() (size, low time.Duration) {
	size, low = block, lowWater
	if r.tight && r.timing.epoch > 0 {
		size, low = tightBlock, min(low, tightLowWater+2*r.timing.stride)
	}
	return size, min(low, r.capacity/2)
}

// reserve is how long before it is heard a frame must be in the buffer.
func (r *run) reserve() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	size, low := r.levels()
	return r.timing.behind + low + max(size, tightBlock+rtp.GapFade)
}

func (r *run) tighten(tight bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tight = tight
}

func (r *run) state() (t timing, filled int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.timing, r.buffer.ConcealedFrames()
}
