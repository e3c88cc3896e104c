package broadcast

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// reorderPatience is how long a missing datagram is waited for, which every loss adds to the delay.
	reorderPatience = 10 * time.Millisecond
	reorderWindow   = 64
	// maxMisorder is how far behind a datagram may be and not be a new start (RFC 3550, A.1).
	maxMisorder = 100
)

// payload is that of one RTP packet.
type payload struct {
	data      []byte
	timestamp uint32
	arrived   clock.Ref
}

// reorderer puts RTP in order. It holds back only what comes after a gap.
type reorderer struct {
	put     func(payload)
	started bool
	next    uint16
	held    [reorderWindow]payload // by sequence number; empty where there is none
	count   int
}

func (r *reorderer) waiting() bool { return r.count > 0 }

func (r *reorderer) take(sequence uint16, p payload) {
	if ahead := int16(sequence - r.next); ahead >= reorderWindow || ahead < -maxMisorder {
		r.restart()
	}
	if !r.started {
		r.started, r.next = true, sequence
	}
	switch slot := &r.held[sequence%reorderWindow]; {
	case sequence == r.next:
		r.put(p)
		r.next++
		r.release()
	case int16(sequence-r.next) > 0 && len(slot.data) == 0:
		*slot = payload{append(slot.data, p.data...), p.timestamp, p.arrived}
		r.count++
	}
	r.expire(p.arrived)
}

// release passes on what no longer follows a gap.
func (r *reorderer) release() {
	for ; len(r.held[r.next%reorderWindow].data) > 0; r.next++ {
		slot := &r.held[r.next%reorderWindow]
		r.put(*slot)
		slot.data = slot.data[:0]
		r.count--
	}
}

// expire gives up the gaps that have been waited for long enough.
func (r *reorderer) expire(now clock.Ref) {
	for r.waiting() {
		first := r.next
		for len(r.held[first%reorderWindow].data) == 0 {
			first++
		}
		if now.Sub(r.held[first%reorderWindow].arrived) < reorderPatience {
			return
		}
		r.next = first
		r.release()
	}
}

// restart passes on all that is held, and forgets the sequence.
func (r *reorderer) restart() {
	for r.waiting() {
		r.next++
		r.release()
	}
	r.started = false
}
