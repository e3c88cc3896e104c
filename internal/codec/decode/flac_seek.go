package decode

import "io"

// flacPlace is where a block starts.
type flacPlace struct{ offset, frame int64 }

// seekNear searches the file itself, as seek tables are often absent, and coarse when present.
// Guessing from the bit rate takes few probes, each of which may be a request. When that stops
// paying, every other probe halves the range.
func (d *flacDecoder) seekNear(target int64) (int64, error) {
	if d.length >= 0 && target >= d.length {
		return target, io.EOF
	}
	const freeGuesses = 4
	closeEnough := 4 * int64(d.blockSize)
	low, high := flacPlace{d.start, 0}, flacPlace{d.src.size, d.length}
	for probe := 0; target-low.frame > closeEnough && high.offset-low.offset > 2; probe++ {
		share := 0.5
		if high.frame > target && (probe < freeGuesses || probe%2 == 1) {
			share = float64(target-closeEnough/2-low.frame) / float64(high.frame-low.frame)
		}
		guess := low.offset + max(1, int64(share*float64(high.offset-low.offset)))
		found, ok, err := d.findBlock(guess, high.offset)
		switch {
		case err != nil:
			return 0, err
		case !ok:
			high.offset = guess
		case found.frame > target:
			high = flacPlace{guess, found.frame}
		default:
			low = found
		}
	}
	d.next = low.frame
	return low.frame, d.src.seek(low.offset)
}

// findBlock finds the first block that starts in a range of bytes. Audio can look like a header,
// so only a block that decodes counts.
func (d *flacDecoder) findBlock(from, to int64) (place flacPlace, ok bool, err error) {
	for offset := from; offset < to; offset++ {
		if err := d.src.seek(offset); err != nil {
			return place, false, err
		}
		header, ok := d.peekHeader()
		if ok && header.firstFrame >= d.origin && d.decodeBlock(header) == nil {
			return flacPlace{offset, header.firstFrame - d.origin}, true, nil
		}
		if err := d.src.failureOr(nil); err != nil {
			return place, false, err
		}
	}
	return place, false, nil
}
