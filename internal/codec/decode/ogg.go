package decode

import (
	"errors"
	"io"
	"math"

	"github.com/driftless/driftless/internal/audio"
)

var errOggChanges = errors.New("the Ogg stream changes its format part-way")

// oggDecoder plays a chain of streams for as long as they keep one format.
type oggDecoder struct {
	src    *source
	format audio.Format
	link   *oggLink
	spans  []oggSpan // of the links, if the input can seek
	length int64
}

func sniffOgg(src *source) bool { return src.has(0, "OggS") }

func openOgg(src *source) (decoder, error) {
	d, start := &oggDecoder{src: src, length: -1}, src.offset
	if err := d.enterLink(); err != nil {
		return nil, err
	}
	d.format = d.link.format
	if secondStream := src.has(0, oggSignature+"\x02"); secondStream {
		return nil, foreignOgg("Ogg with several streams")
	}
	if !src.seekable() {
		return d, nil
	}
	if err := d.survey(start); err != nil {
		return nil, err
	}
	return d, d.enterLinkAt(start)
}

func (d *oggDecoder) Format() audio.Format { return d.format }

func (d *oggDecoder) Length() int64 { return d.length }

func (d *oggDecoder) enterLink() error {
	page, err := nextOggPage(d.src, d.src.offset+maxLeadingJunk)
	if errors.Is(err, io.EOF) {
		return errors.New("the Ogg file is damaged: it has no valid page")
	} else if err != nil {
		return err
	}
	d.link, err = newOggLink(page)
	return err
}

func (d *oggDecoder) enterLinkAt(offset int64) error {
	if err := d.src.seek(offset); err != nil {
		return err
	}
	return d.enterLink()
}

func (d *oggDecoder) nextBlock() ([]float32, error) {
	page, err := nextOggPage(d.src, math.MaxInt64)
	switch {
	case errors.Is(err, io.EOF) && !d.link.started && !d.link.ended:
		return nil, errCutShort
	case err != nil:
		return nil, err
	case page.first:
		return nil, d.chain(page)
	case page.serial != d.link.serial:
		return nil, nil
	}
	return d.link.decodePage(page)
}

func (d *oggDecoder) chain(first oggPage) error {
	link, err := newOggLink(first)
	if _, foreign := errors.AsType[foreignFormat](err); foreign || (err == nil && link.format != d.format) {
		return errOggChanges
	} else if err != nil {
		return err
	}
	d.link = link
	return nil
}
