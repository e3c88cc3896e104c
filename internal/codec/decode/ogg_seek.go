package decode

import (
	"errors"
	"io"
	"sort"
)

const (
	// maxOggSpans bounds the work at opening. Later links are reached by decoding up to them.
	maxOggSpans = 200
	// oggScanSize is how many bytes are better read through than bisected.
	oggScanSize = 64 << 10
)

// oggSpan is where a link lies, in bytes and in the frames of the whole chain.
type oggSpan struct {
	offset, end int64
	firstFrame  int64
}

// survey finds the links and the length from a few pages of each.
func (d *oggDecoder) survey(offset int64) error {
	var frames int64
	for len(d.spans) < maxOggSpans {
		if d.enterLinkAt(offset) != nil || d.link.format != d.format {
			d.length = frames // playing ends here, with the reason
			return d.src.failureOr(nil)
		}
		link, span := d.link, oggSpan{offset: offset, firstFrame: frames}
		if err := d.startLink(); err != nil {
			return err
		}
		last, found, err := d.lastPage(offset, d.src.size, true, func(page oggPage) bool { return page.serial == link.serial })
		if err != nil || !found {
			return err
		}
		span.end = last.end
		d.spans = append(d.spans, span)
		if link.started {
			frames = min(frames+max(0, last.granule-link.origin), farthestFrame)
		}
		next, found, err := d.nextLink(last.end)
		if !found {
			d.length = frames
			return err
		}
		offset = next
	}
	return nil
}

// startLink decodes until the link's origin is known, if it has any audio.
func (d *oggDecoder) startLink() error {
	for !d.link.started {
		page, err := nextOggPage(d.src, d.src.size)
		if err != nil || page.serial != d.link.serial {
			return d.src.failureOr(nil)
		}
		if _, err := d.link.decodePage(page); err != nil {
			return err
		}
	}
	return nil
}

func (d *oggDecoder) nextLink(from int64) (offset int64, found bool, err error) {
	for err = d.src.seek(from); err == nil; {
		var page oggPage
		if page, err = nextOggPage(d.src, d.src.size); err == nil && page.first {
			return page.offset, true, nil
		}
	}
	return 0, false, d.src.failureOr(nil)
}

// lastPage finds the last page with a granule position that is early enough, in a range where all
// such pages come first. Its slices are not valid.
func (d *oggDecoder) lastPage(low, high int64, likelyAtEnd bool, early func(oggPage) bool) (last oggPage, found bool, err error) {
	for ; low < high; likelyAtEnd = false {
		probe := low
		if high-low > oggScanSize {
			if probe = low + (high-low)/2; likelyAtEnd {
				probe = high - oggScanSize
			}
		}
		page, err := d.timedPage(probe, high)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return last, false, err
		case err == nil && early(page):
			last, found, low = page, true, page.end
		default:
			high = probe
		}
	}
	return last, found, nil
}

// timedPage finds the first page with a granule position that starts in a range.
func (d *oggDecoder) timedPage(from, to int64) (page oggPage, err error) {
	for err = d.src.seek(from); err == nil; {
		if page, err = nextOggPage(d.src, to); err == nil && page.granule >= 0 {
			return page, nil
		}
	}
	return page, d.src.failureOr(io.EOF)
}

func (d *oggDecoder) seekNear(frame int64) (int64, error) {
	if len(d.spans) == 0 || (d.length >= 0 && frame >= d.length) {
		return frame, io.EOF
	}
	span := d.spans[sort.Search(len(d.spans), func(i int) bool { return d.spans[i].firstFrame > frame })-1]
	if err := d.enterLinkAt(span.offset); err != nil {
		return 0, err
	}
	if err := d.startLink(); err != nil {
		return 0, err
	}
	link := d.link
	latest := link.origin + frame - span.firstFrame - link.preRoll
	for from, to := d.src.offset, span.end; ; {
		page, found, err := d.lastPage(from, to, false, func(page oggPage) bool { return page.granule <= latest && !page.last })
		if err != nil {
			return 0, err
		}
		if !found || page.granule < link.origin {
			return span.firstFrame, d.enterLinkAt(span.offset)
		}
		if page, err = d.timedPage(page.offset, page.end); err != nil {
			return 0, err
		}
		// The next packet overlaps the last one here, which must therefore be decoded.
		if page.holdsWholePacket() {
			return span.firstFrame + page.granule - link.origin, link.resumeAfter(page)
		}
		to = page.offset
	}
}
