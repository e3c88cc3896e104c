package decode

import (
	"errors"
	"io"
	"sort"
)

const (
	// maxOggLinks is the most links that are indexed on opening. Later links are reached by decoding up to
	// them.
	maxOggLinks = 200
	// oggScanSize is the size of a range below which reading it through is cheaper than bisecting it.
	oggScanSize = 64 << 10
)

// oggLinkRange is where a link lies, in bytes and in the frames of the whole chain.
type oggLinkRange struct {
	offset, end int64
	firstFrame  int64
}

// indexLinks finds the links from offset on, and the total length, by reading a few pages of each.
func (d *oggDecoder) indexLinks(offset int64) error {
	var frames int64
	for len(d.links) < maxOggLinks {
		if d.enterLinkAt(offset) != nil {
			d.length = frames // playback will end at this link, and report why
			return d.src.readErrorOr(nil)
		}
		link := d.link
		extent := oggLinkRange{offset: offset, firstFrame: frames}
		if err := d.startLink(); err != nil {
			return err
		}
		inLink := func(page oggPage) bool { return page.serial == link.serial }
		last, found, err := d.lastPage(offset, d.src.size, true, inLink)
		if err != nil || !found {
			return err
		}
		extent.end = last.end
		d.links = append(d.links, extent)
		if link.started {
			frames = min(frames+max(0, last.granule-link.origin), maxFrame)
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
			return d.src.readErrorOr(nil)
		}
		if _, err := d.link.decodePage(page); err != nil {
			return err
		}
	}
	return nil
}

// nextLink returns the offset of the first link that starts at or after from.
func (d *oggDecoder) nextLink(from int64) (offset int64, found bool, err error) {
	err = d.src.seek(from)
	for err == nil {
		var page oggPage
		if page, err = nextOggPage(d.src, d.src.size); err == nil && page.first {
			return page.offset, true, nil
		}
	}
	return 0, false, d.src.readErrorOr(nil)
}

// lastPage bisects the bytes from low to high for the last page that has a granule position and satisfies
// early. All such pages must come before the others. With likelyAtEnd, the first probe is near high. The
// slices of the returned page are not valid.
func (d *oggDecoder) lastPage(
	low, high int64, likelyAtEnd bool, early func(oggPage) bool,
) (last oggPage, found bool, err error) {
	for low < high {
		var probe int64
		switch {
		case high-low <= oggScanSize:
			probe = low
		case likelyAtEnd:
			probe = high - oggScanSize
		default:
			probe = low + (high-low)/2
		}
		likelyAtEnd = false
		page, err := d.nextGranulePage(probe, high)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return last, false, err
		case err == nil && early(page):
			last = page
			found = true
			low = page.end
		default:
			high = probe
		}
	}
	return last, found, nil
}

// nextGranulePage finds the first page with a granule position that starts in a range.
func (d *oggDecoder) nextGranulePage(from, to int64) (page oggPage, err error) {
	err = d.src.seek(from)
	for err == nil {
		if page, err = nextOggPage(d.src, to); err == nil && page.granule >= 0 {
			return page, nil
		}
	}
	return page, d.src.readErrorOr(io.EOF)
}

func (d *oggDecoder) seekNear(frame int64) (int64, error) {
	if len(d.links) == 0 || (d.length >= 0 && frame >= d.length) {
		return frame, io.EOF
	}
	extent := d.links[sort.Search(len(d.links), func(i int) bool { return d.links[i].firstFrame > frame })-1]
	if err := d.enterLinkAt(extent.offset); err != nil {
		return 0, err
	}
	if err := d.startLink(); err != nil {
		return 0, err
	}
	link := d.link
	latest := link.origin + frame - extent.firstFrame - link.preRoll
	early := func(page oggPage) bool { return page.granule <= latest && !page.last }
	from, to := d.src.offset, extent.end
	for {
		page, found, err := d.lastPage(from, to, false, early)
		if err != nil {
			return 0, err
		}
		if !found || page.granule <= link.origin {
			return extent.firstFrame, d.enterLinkAt(extent.offset)
		}
		if page, err = d.nextGranulePage(page.offset, page.end); err != nil {
			return 0, err
		}
		// The next packet's window overlaps that of the last packet on this page, so the last one must be
		// decoded too. If it started on an earlier page, search further back.
		if page.holdsWholePacket() {
			return extent.firstFrame + page.granule - link.origin, link.resumeAfter(page)
		}
		to = page.offset
	}
}
