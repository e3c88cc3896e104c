package decode

import "io"

// flacPosition is the byte offset and the first frame of a block.
type flacPosition struct{ offset, frame int64 }

// seekNear searches the audio itself, as seek tables are often absent, and coarse when present. Each probe may
// cost an HTTP request, so it interpolates from the bit rate, which needs few. After freeGuesses probes, every
// other one bisects, which bounds the worst case.
func (d *flacDecoder) seekNear(target int64) (int64, error) {
	if d.length >= 0 && target >= d.length {
		return target, io.EOF
	}
	d.info = d.firstInfo
	const freeGuesses = 4
	closeEnough := 4 * int64(d.info.blockSize)
	low := flacPosition{d.start, 0}
	high := flacPosition{d.src.size, d.length}
	for probe := 0; target-low.frame > closeEnough && high.offset-low.offset > 2; probe++ {
		fraction := 0.5
		if high.frame > target && (probe < freeGuesses || probe%2 == 1) {
			fraction = float64(target-closeEnough/2-low.frame) / float64(high.frame-low.frame)
		}
		guess := low.offset + max(1, int64(fraction*float64(high.offset-low.offset)))
		found, ok, err := d.findBlock(guess, high.offset)
		switch {
		case err != nil:
			return 0, err
		case !ok:
			high.offset = guess
		case found.frame > target:
			high = flacPosition{guess, found.frame}
		default:
			low = found
		}
	}
	d.next = low.frame
	return low.frame, d.src.seek(low.offset)
}

// findBlock finds the first block that starts in a range of bytes. Audio can look like a header,
// so only a block that decodes counts. It finds none where the format has changed: the numbers may have started
// again there, so such a part is reached by decoding up to it.
func (d *flacDecoder) findBlock(from, to int64) (position flacPosition, ok bool, err error) {
	first := d.firstHeader
	for offset := from; offset < to; offset++ {
		if err := d.src.seek(offset); err != nil {
			return position, false, err
		}
		header, ok := d.peekHeader()
		if ok && header.firstFrame >= first.firstFrame && d.decodeBlock(header) == nil {
			unchanged := header.format == first.format && header.bits == first.bits
			return flacPosition{offset, header.firstFrame - first.firstFrame}, unchanged, nil
		}
		if err := d.src.readErrorOr(nil); err != nil {
			return position, false, err
		}
	}
	return position, false, nil
}
