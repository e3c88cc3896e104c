package decode

import "sort"

const (
	firstIndexStride = 32
	maxIndexEntries  = 2048
)

// mp3Position is where a packet is in its file.
type mp3Position struct {
	offset int64     // in bytes
	packet int64     // the number of packets before it
	frame  int64     // the number of frames that they decode to, with the encoder's padding
	header mp3Header // its own, or that of the packet before it
}

// mp3Index is a seek table of evenly spaced packets, built as they are read. At maxIndexEntries it drops every other
// entry and doubles its stride.
type mp3Index struct {
	entries  []mp3Position
	thinning int
}

func (x *mp3Index) stride() int64 { return firstIndexStride << x.thinning }

// add records a position if its packet is the next one that the table needs.
func (x *mp3Index) add(position mp3Position) {
	if position.packet != int64(len(x.entries))*x.stride() {
		return
	}
	x.entries = append(x.entries, position)
	if len(x.entries) == maxIndexEntries {
		for i := range maxIndexEntries / 2 {
			x.entries[i] = x.entries[2*i]
		}
		x.entries = x.entries[:maxIndexEntries/2]
		x.thinning++
	}
}

// nearest returns the last entry that is not after a frame, or else the first. The index must not be empty.
func (x *mp3Index) nearest(frame int64) mp3Position {
	after := sort.Search(len(x.entries), func(i int) bool { return x.entries[i].frame > frame })
	return x.entries[max(0, after-1)]
}
