package broadcast

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// reorderTimeout is how long a missing packet is waited for. Every loss delays the audio by this much.
	reorderTimeout = 10 * time.Millisecond
	reorderWindow  = 64
	// A packet more than maxMisorder behind means that the sender has restarted (RFC 3550, A.1).
	maxMisorder = 100
)

// payload is the payload of one RTP packet, with its timing.
type payload struct {
	data      []byte
	timestamp uint32
	arrived   clock.Ref
}

// reorderer puts RTP packets in sequence order. It holds back only those that come after a gap.
type reorderer struct {
	put     func(payload)
	started bool
	next    uint16                 // the sequence number that is due
	held    [reorderWindow]payload // by sequence number; empty where there is none
	count   int                    // of packets in held
}

func (r *reorderer) waiting() bool { return r.count > 0 }

func (r *reorderer) push(sequence uint16, p payload) {
	if ahead := int16(sequence - r.next); ahead >= reorderWindow || ahead < -maxMisorder {
		r.restart()
	}
	if !r.started {
		r.started = true
		r.next = sequence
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

// release passes on the held packets that are now in sequence.
func (r *reorderer) release() {
	for ; len(r.held[r.next%reorderWindow].data) > 0; r.next++ {
		slot := &r.held[r.next%reorderWindow]
		r.put(*slot)
		slot.data = slot.data[:0]
		r.count--
	}
}

// expire skips each gap that has been waited for longer than reorderTimeout.
func (r *reorderer) expire(now clock.Ref) {
	for r.waiting() {
		first := r.next
		for len(r.held[first%reorderWindow].data) == 0 {
			first++
		}
		if now.Sub(r.held[first%reorderWindow].arrived) < reorderTimeout {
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
