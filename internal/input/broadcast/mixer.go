package broadcast

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// mixTimeout is how long the mix waits for a sender that has fallen silent.
	mixTimeout = 250 * time.Millisecond
	// A sender whose timestamps are more than maxMixOffset from the others' is not on their clock.
	maxMixOffset = time.Second
)

// mixer sums senders by their frame numbers, and passes on the frames that all of them have sent.
type mixer struct {
	format   audio.Format
	put      func(first int64, samples []float32, now clock.Ref)
	next     int64     // the first frame not passed on
	sum      []float32 // from there
	senders  map[*rtpSender]contribution
	matrices map[audio.Layout]mix.Matrix // from each sender's layout to that of the mix
	planes   [][]float32
}

// contribution is how far one sender has got.
type contribution struct {
	end       int64 // the frame after its last
	lastHeard clock.Ref
}

func newMixer(format audio.Format, put func(first int64, samples []float32, now clock.Ref)) *mixer {
	return &mixer{
		format: format, put: put, senders: map[*rtpSender]contribution{}, matrices: map[audio.Layout]mix.Matrix{},
	}
}

func (m *mixer) matrixFor(layout audio.Layout) mix.Matrix {
	matrix, found := m.matrices[layout]
	if !found {
		matrix = mix.NewMatrix(layout, m.format.Layout)
		m.matrices[layout] = matrix
	}
	return matrix
}

// add mixes in one packet. Each sender's packets must come in order. It returns false, and drops the packet,
// if its frames are too far from the other senders'.
func (m *mixer) add(from *rtpSender, first int64, layout audio.Layout, samples []float32, now clock.Ref) bool {
	m.release(now)
	_, known := m.senders[from]
	alone := len(m.senders) == 0 || known && len(m.senders) == 1
	far := m.format.Duration(first-m.next).Abs() > maxMixOffset
	if far && !alone {
		return false
	}
	afterGap := first > m.next && len(m.sum) == 0
	if alone && (far || afterGap) {
		// Skip ahead. The sink sees the gap in the timestamps, and conceals it like any loss.
		m.next = first
		m.sum = m.sum[:0]
	}
	channels := m.format.Channels()
	end := first + int64(len(samples)/layout.Channels())
	if more := int(end-m.next)*channels - len(m.sum); more > 0 {
		had := len(m.sum)
		m.sum = slices.Grow(m.sum, more)[:had+more]
		clear(m.sum[had:])
	}
	m.planes = m.matrixFor(layout).Apply(m.planes, samples)
	for frame := max(first, m.next); frame < end; frame++ {
		for c := range channels {
			m.sum[int(frame-m.next)*channels+c] += m.planes[c][frame-first]
		}
	}
	m.senders[from] = contribution{end, now}
	m.release(now)
	return true
}

// release forgets the senders that have timed out, and passes on the frames that all the others have sent.
func (m *mixer) release(now clock.Ref) {
	whole := len(m.sum)
	for sender, c := range m.senders {
		if now.Sub(c.lastHeard) > mixTimeout {
			delete(m.senders, sender)
		} else {
			whole = min(whole, int(c.end-m.next)*m.format.Channels())
		}
	}
	if whole > 0 {
		m.put(m.next, m.sum[:whole], now)
		m.next += int64(whole / m.format.Channels())
		m.sum = slices.Delete(m.sum, 0, whole)
	}
}
