package decode

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/driftless/driftless/internal/audio"
)

// oggDecoder decodes a chain of Ogg logical streams, called links. Each has a codec and a format of its own.
type oggDecoder struct {
	src    *inputBuffer
	link   *oggLink
	links  []oggLinkRange // empty if the input cannot seek
	length int64
}

func sniffOgg(src *inputBuffer) bool { return src.has(0, "OggS") }

func openOgg(src *inputBuffer) (decoder, error) {
	d := &oggDecoder{src: src, length: -1}
	start := src.offset
	if err := d.enterLink(); err != nil {
		return nil, err
	}
	if secondStream := src.has(0, oggSignature+"\x02"); secondStream {
		return nil, oggForFFmpeg("Ogg with several streams")
	}
	if !src.seekable() {
		return d, nil
	}
	if err := d.indexLinks(start); err != nil {
		return nil, err
	}
	return d, d.enterLinkAt(start)
}

func (d *oggDecoder) Format() audio.Format { return d.link.format }

func (d *oggDecoder) Length() int64 { return d.length }

func (d *oggDecoder) title() string { return d.link.title }

// enterLink reads the next page, which must be the first of a link, and makes that link the current one.
func (d *oggDecoder) enterLink() error {
	page, err := nextOggPage(d.src, d.src.offset+maxLeadingJunk)
	if errors.Is(err, io.EOF) {
		return errors.New("the Ogg file is damaged: it has no valid page")
	} else if err != nil {
		return err
	}
	return d.chain(page)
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
		return nil, errTruncated
	case err != nil:
		return nil, err
	case page.first:
		err := d.chain(page)
		if other, needsFFmpeg := errors.AsType[ffmpegFormat](err); needsFFmpeg {
			return nil, fmt.Errorf("the stream goes on as %s, which can be played only from its own start", other.name)
		}
		return nil, err
	case page.serial != d.link.serial:
		return nil, nil
	}
	return d.link.decodePage(page)
}

// chain switches to the link that starts with the page first.
func (d *oggDecoder) chain(first oggPage) error {
	link, err := newOggLink(first)
	if err != nil {
		return err
	}
	d.link = link
	return nil
}
