package broadcast

import (
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

// maxFrameSize bounds a frame together with its dependent frames.
const maxFrameSize = 32 << 10

// frame is compressed audio that decodes to one block.
type frame struct {
	data []byte
	// The frame's time is that of pts plus framesAfter frame lengths. The length is known only after decoding.
	pts         live.Timestamp
	framesAfter int64
	arrived     clock.Ref
}

// framer cuts an elementary stream into whole frames, which need not line up with its PES packets.
type framer struct {
	codec  *codec
	rest   []byte // bytes not yet cut into frames
	locked bool   // rest begins where a frame ended

	timed bool // the time of next is known
	next  frame
	// A PTS belongs to the first frame that begins in its PES packet (ISO/IEC 13818-1, 2.4.3.7).
	ranges []ptsRange
}

// ptsRange is a PTS, and where its PES packet's data lies in framer.rest.
type ptsRange struct {
	pts      live.Timestamp
	from, to int
}

// push adds a PES packet, and calls put for each complete frame whose time is known. put must not keep the
// frame's data.
func (f *framer) push(pes mpegts.PES, pts live.Timestamp, put func(frame)) {
	if pes.AfterLoss {
		f.rest = f.rest[:0]
		f.ranges = f.ranges[:0]
		f.locked = false
		f.timed = false
	}
	if pes.HasPTS && len(pes.Data) > 0 {
		f.ranges = append(f.ranges, ptsRange{pts, len(f.rest), len(f.rest) + len(pes.Data)})
	}
	f.rest = append(f.rest, pes.Data...)
	at := 0
	ranges := f.ranges
	for len(f.rest)-at >= frameHeaderSize {
		size, role := f.frameSize(f.rest[at:])
		if at+size > len(f.rest) {
			break
		}
		f.locked = size > 0
		if !f.locked {
			at++
			f.timed = false
			continue
		}
		if role == mainFrame {
			for len(ranges) > 0 && ranges[0].from <= at {
				if at < ranges[0].to {
					f.next = frame{pts: ranges[0].pts}
					f.timed = true
				}
				ranges = ranges[1:]
			}
			f.next.data = f.rest[at : at+size]
			if f.timed {
				put(f.next)
			}
			f.next.framesAfter++
		}
		at += size
	}
	f.rest = f.rest[:copy(f.rest, f.rest[at:])]
	f.ranges = f.ranges[:0]
	for _, m := range ranges {
		if m.to > at {
			f.ranges = append(f.ranges, ptsRange{m.pts, m.from - at, m.to - at})
		}
	}
}

// frameSize returns the size of the frame at the start of data, with its dependent frames, or zero if no frame
// starts there.
func (f *framer) frameSize(data []byte) (int, frameRole) {
	size, role := f.codec.frameSize(data)
	if size < frameHeaderSize {
		return 0, role
	}
	for size+frameHeaderSize <= len(data) && size < maxFrameSize {
		more, following := f.codec.frameSize(data[size:])
		if more == 0 && !f.locked { // no second header follows, so the first was a false sync
			return 0, role
		}
		if following != dependentFrame {
			break
		}
		size += more
	}
	return size, role
}
