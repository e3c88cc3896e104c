package broadcast

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// The mix waits this long for a sender that has fallen silent.
	mixPatience = 250 * time.Millisecond
	// A sender whose stamps lie further than this from the others' is not on their clock.
	mixReach = time.Second
)

// mixer sums senders by their frame numbers, and passes on what all of them have sent.
type mixer struct {
	format  audio.Format
	put     func(first int64, samples []float32, now clock.Ref)
	next    int64     // the first frame not passed on
	sum     []float32 // from there
	senders map[*rtpSender]contribution
	planes  [][]float32
}

type contribution struct {
	end   int64
	heard clock.Ref
}

// add takes each sender's frames in order. It reports whether they could be placed among the others'.
func (m *mixer) add(from *rtpSender, first int64, layout audio.Layout, samples []float32, now clock.Ref) bool {
	m.release(now)
	_, known := m.senders[from]
	alone := len(m.senders) == 0 || known && len(m.senders) == 1
	if far := m.format.Duration(first-m.next).Abs() > mixReach; far && !alone {
		return false
	} else if alone && (far || first > m.next && len(m.sum) == 0) {
		m.next, m.sum = first, m.sum[:0] // the gap in the stamps is then faded over, as any loss is
	}
	channels, end := m.format.Channels(), first+int64(len(samples)/layout.Channels())
	if more := int(end-m.next)*channels - len(m.sum); more > 0 {
		m.sum = append(m.sum, make([]float32, more)...)
	}
	m.planes = mix.NewMatrix(layout, m.format.Layout).Apply(m.planes, samples)
	for frame := max(first, m.next); frame < end; frame++ {
		for c := range channels {
			m.sum[int(frame-m.next)*channels+c] += m.planes[c][frame-first]
		}
	}
	m.senders[from] = contribution{end, now}
	m.release(now)
	return true
}

// release gives up on the senders that have fallen silent, and passes on what is whole.
func (m *mixer) release(now clock.Ref) {
	whole := len(m.sum)
	for sender, c := range m.senders {
		if now.Sub(c.heard) > mixPatience {
			delete(m.senders, sender)
		} else {
			whole = min(whole, int(c.end-m.next)*m.format.Channels())
		}
	}
	if whole > 0 {
		m.put(m.next, m.sum[:whole], now)
		m.next, m.sum = m.next+int64(whole/m.format.Channels()), slices.Delete(m.sum, 0, whole)
	}
}
