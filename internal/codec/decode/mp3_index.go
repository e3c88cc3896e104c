package decode

const (
	firstIndexStride = 32
	maxIndexEntries  = 2048
)

// mp3Index is a seek table of the offsets of evenly spaced packets, built as they are read. At maxIndexEntries
// it drops every other entry and doubles its stride.
type mp3Index struct {
	offsets  []int64
	thinning int
}

func (x *mp3Index) stride() int64 { return firstIndexStride << x.thinning }

// add records a packet's offset if that packet is the next one that the table needs.
func (x *mp3Index) add(packet, offset int64) {
	if packet != int64(len(x.offsets))*x.stride() {
		return
	}
	x.offsets = append(x.offsets, offset)
	if len(x.offsets) == maxIndexEntries {
		for i := range maxIndexEntries / 2 {
			x.offsets[i] = x.offsets[2*i]
		}
		x.offsets = x.offsets[:maxIndexEntries/2]
		x.thinning++
	}
}

// nearest returns the number and the offset of the last indexed packet that is not after the given one, or
// zeros if the index is empty.
func (x *mp3Index) nearest(packet int64) (known, offset int64) {
	if len(x.offsets) == 0 {
		return 0, 0
	}
	entry := min(packet/x.stride(), int64(len(x.offsets)-1))
	return entry * x.stride(), x.offsets[entry]
}
