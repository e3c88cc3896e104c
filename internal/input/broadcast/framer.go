package broadcast

import (
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

// maxFrameSize bounds a frame together with those that depend on it.
const maxFrameSize = 32 << 10

// frame is compressed audio that decodes to one block.
type frame struct {
	data []byte
	// It is so many frames after the one with this PTS. How long a frame lasts is known once it is decoded.
	pts     live.Timestamp
	after   int64
	arrived clock.Ref
}

// framer cuts an elementary stream into whole frames, which need not line up with its PES packets.
type framer struct {
	codec  *codec
	rest   []byte
	locked bool // rest begins where a frame ended

	timed bool // next is known
	next  frame
	// A PTS belongs to the first frame that begins in its PES packet (ISO/IEC 13818-1, 2.4.3.7).
	marks []mark
}

// mark is a PTS, and where its PES packet lies in rest.
type mark struct {
	pts      live.Timestamp
	from, to int
}

// take hands on the frames whose time is known. put must not keep their data.
func (f *framer) take(pes mpegts.PES, pts live.Timestamp, put func(frame)) {
	if pes.AfterLoss {
		f.rest, f.marks, f.locked, f.timed = f.rest[:0], f.marks[:0], false, false
	}
	if pes.HasPTS && len(pes.Data) > 0 {
		f.marks = append(f.marks, mark{pts, len(f.rest), len(f.rest) + len(pes.Data)})
	}
	f.rest = append(f.rest, pes.Data...)
	at, marks := 0, f.marks
	for len(f.rest)-at >= frameHeaderSize {
		size, role := f.measure(f.rest[at:])
		if at+size > len(f.rest) {
			break
		}
		if f.locked = size > 0; !f.locked {
			at, f.timed = at+1, false
			continue
		}
		if role == mainFrame {
			for ; len(marks) > 0 && marks[0].from <= at; marks = marks[1:] {
				if at < marks[0].to {
					f.next, f.timed = frame{pts: marks[0].pts}, true
				}
			}
			if f.next.data = f.rest[at : at+size]; f.timed {
				put(f.next)
			}
			f.next.after++
		}
		at += size
	}
	f.rest, f.marks = f.rest[:copy(f.rest, f.rest[at:])], f.marks[:0]
	for _, m := range marks {
		if m.to > at {
			f.marks = append(f.marks, mark{m.pts, m.from - at, m.to - at})
		}
	}
}

// measure gives the size of the frame that data begins with, and those that depend on it, or else zero.
func (f *framer) measure(data []byte) (int, frameRole) {
	size, role := f.codec.measure(data)
	if size < frameHeaderSize {
		return 0, role
	}
	for size+frameHeaderSize <= len(data) && size < maxFrameSize {
		more, following := f.codec.measure(data[size:])
		if more == 0 && !f.locked { // the header was chance
			return 0, role
		}
		if following != dependentFrame {
			break
		}
		size += more
	}
	return size, role
}
