package decode

const (
	firstIndexStride = 32
	maxIndexEntries  = 2048
)

// mp3Index remembers where evenly spaced packets start. It thins itself out rather than grow.
type mp3Index struct {
	offsets  []int64
	thinning int
}

func (x *mp3Index) stride() int64 { return firstIndexStride << x.thinning }

func (x *mp3Index) note(packet, offset int64) {
	if packet != int64(len(x.offsets))*x.stride() {
		return
	}
	if x.offsets = append(x.offsets, offset); len(x.offsets) == maxIndexEntries {
		for i := range maxIndexEntries / 2 {
			x.offsets[i] = x.offsets[2*i]
		}
		x.offsets = x.offsets[:maxIndexEntries/2]
		x.thinning++
	}
}

// nearest finds the last known packet that is not after the given one. It gives zeros if there is none.
func (x *mp3Index) nearest(packet int64) (known, offset int64) {
	if len(x.offsets) == 0 {
		return 0, 0
	}
	entry := min(packet/x.stride(), int64(len(x.offsets)-1))
	return entry * x.stride(), x.offsets[entry]
}
