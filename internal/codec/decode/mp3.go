package decode

import (
	"errors"
	"io"

	"github.com/driftless/driftless/internal/audio"
)

// maxBadPackets is how many packets in a row may fail to decode, and play as silence.
const maxBadPackets = 100

// mp3Decoder finds, counts and trims packets itself. The library sees them one at a time, as given
// a file it would read all of it before the first sample.
type mp3Decoder struct {
	src      *source
	first    mp3Header
	summary  mp3Summary
	start    int64 // the offset of the first packet of audio
	constant bool  // the bit rate has not been seen to vary
	length   int64

	next  int64 // the number of the next packet
	bad   int
	index mp3Index
	synth mp3Synth
}

func openMP3(src *source) (decoder, error) {
	h, _ := parseMP3Header(src.peek(mp3HeaderSize))
	switch {
	case h.layer() != 3:
		return nil, foreignFormat{name: "MP2", demuxer: "mp3", access: byScanning}
	case h.version() == mpeg25:
		return nil, foreignFormat{name: "MP3 below 16 kHz (MPEG-2.5)", demuxer: "mp3", access: byScanning}
	case len(src.peek(h.size())) < h.size():
		return nil, src.failureOr(errCutShort)
	}
	d := &mp3Decoder{src: src, first: h, length: -1}
	if summary, found := parseMP3Summary(h, src.peek(h.size())); found {
		d.summary = summary
		src.advance(h.size())
		if audible, ok := parseMP3Header(src.peek(mp3HeaderSize)); ok && audible.sameStream(h) {
			d.first = audible
		}
	}
	d.start = src.offset
	d.constant = src.seekable() && d.looksConstant(0)
	d.synth.format = d.first.format()

	if d.summary.packets > 0 && !d.summary.outgrownBy(src.size-d.start) {
		d.length = max(0, d.musicEnd()-d.summary.lead)
	} else if d.constant {
		d.length = max(0, d.packetsIn(src.size-d.start)*int64(d.first.frames())-d.summary.lead)
	}
	return d, nil
}

func (d *mp3Decoder) Format() audio.Format { return d.synth.format }

func (d *mp3Decoder) Length() int64 { return d.length }

// musicEnd is the decoded frame at which the encoder's padding starts, if the packets were counted.
func (d *mp3Decoder) musicEnd() int64 {
	return d.summary.packets*int64(d.first.frames()) - d.summary.trail
}

func (d *mp3Decoder) nextBlock() ([]float32, error) {
	from := d.next * int64(d.first.frames())
	h, packet, err := d.nextPacket()
	if err != nil {
		return nil, err
	}
	block, ok := d.synth.decode(h, packet)
	if d.bad++; ok {
		d.bad = 0
	} else if d.bad > maxBadPackets {
		return nil, errors.New("the MP3 file is damaged: its audio does not decode")
	}
	samplesBefore := func(frame int64) int {
		return int(min(max(frame-from, 0), int64(h.frames()))) * d.Format().Channels()
	}
	if d.next <= d.summary.packets {
		block = block[:samplesBefore(d.musicEnd())]
	}
	return block[min(len(block), samplesBefore(d.summary.lead)):], nil
}

func (d *mp3Decoder) nextPacket() (mp3Header, []byte, error) {
	h, err := syncMP3(d.src, d.first)
	if errors.Is(err, io.EOF) && d.next < d.summary.packets {
		err = errCutShort
	}
	if err != nil {
		return 0, nil, err
	}
	d.index.note(d.next, d.src.offset)
	packet, err := d.src.take(h.size())
	if err != nil {
		return 0, nil, err
	}
	if d.constant && h.bitRate() != d.first.bitRate() {
		d.constant = false
		if d.summary.packets == 0 {
			d.length = -1
		}
	}
	d.next++
	return h, packet, nil
}
