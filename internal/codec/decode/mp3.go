package decode

import (
	"errors"
	"io"

	"github.com/driftless/driftless/internal/audio"
)

// maxBadPackets is how many packets in a row may fail to decode, and play as silence, before the stream fails.
const maxBadPackets = 100

// mp3Decoder does the framing, seeking and gapless trimming of MP3 itself. The library is given one packet at
// a time, because given a file it would read all of it before the first sample.
type mp3Decoder struct {
	src      *inputBuffer
	first    mp3Header
	info     mp3Info
	start    int64 // the offset of the first packet of audio
	constant bool  // the bit rate has not been seen to vary
	length   int64

	next       int64 // the number of the next packet
	badPackets int
	index      mp3Index
	synth      mp3Synth
}

func openMP3(src *inputBuffer) (decoder, error) {
	h, _ := parseMP3Header(src.peek(mp3HeaderSize)) // findPackets has checked it
	switch {
	case h.layer() != 3:
		return nil, ffmpegFormat{name: "MP2", demuxer: "mp3", seekMethod: seekByScanning}
	case h.version() == mpeg25:
		return nil, ffmpegFormat{name: "MP3 below 16 kHz (MPEG-2.5)", demuxer: "mp3", seekMethod: seekByScanning}
	case len(src.peek(h.size())) < h.size():
		return nil, src.readErrorOr(errTruncated)
	}
	d := &mp3Decoder{src: src, first: h, length: -1}
	if info, found := parseMP3Info(h, src.peek(h.size())); found {
		d.info = info
		src.advance(h.size())
		if audible, ok := parseMP3Header(src.peek(mp3HeaderSize)); ok && audible.sameStream(h) {
			d.first = audible
		}
	}
	d.start = src.offset
	d.constant = src.seekable() && d.looksConstant(0)
	d.synth.format = d.first.format()

	if d.info.packets > 0 && !d.info.tooSmallFor(src.size-d.start) {
		d.length = max(0, d.audioEnd()-d.info.startPadding)
	} else if d.constant {
		d.length = max(0, d.packetsIn(src.size-d.start)*int64(d.first.frames())-d.info.startPadding)
	}
	return d, nil
}

func (d *mp3Decoder) Format() audio.Format { return d.synth.format }

func (d *mp3Decoder) Length() int64 { return d.length }

// audioEnd returns the decoded frame at which the encoder's padding starts. It needs the packet count from the
// info header.
func (d *mp3Decoder) audioEnd() int64 {
	return d.info.packets*int64(d.first.frames()) - d.info.endPadding
}

func (d *mp3Decoder) nextBlock() ([]float32, error) {
	from := d.next * int64(d.first.frames())
	h, packet, err := d.nextPacket()
	if err != nil {
		return nil, err
	}
	block, ok := d.synth.decode(h, packet)
	if ok {
		d.badPackets = 0
	} else {
		d.badPackets++
	}
	if d.badPackets > maxBadPackets {
		return nil, errors.New("the MP3 file is damaged: its audio does not decode")
	}
	samplesBefore := func(frame int64) int {
		return int(min(max(frame-from, 0), int64(h.frames()))) * d.Format().Channels()
	}
	if d.next <= d.info.packets {
		block = block[:samplesBefore(d.audioEnd())]
	}
	return block[min(len(block), samplesBefore(d.info.startPadding)):], nil
}

// nextPacket reads the next packet without decoding it, and records its offset in the index.
func (d *mp3Decoder) nextPacket() (mp3Header, []byte, error) {
	h, err := syncMP3(d.src, d.first)
	if errors.Is(err, io.EOF) && d.next < d.info.packets {
		err = errTruncated
	}
	if err != nil {
		return 0, nil, err
	}
	d.index.add(d.next, d.src.offset)
	packet, err := d.src.next(h.size())
	if err != nil {
		return 0, nil, err
	}
	if d.constant && h.bitRate() != d.first.bitRate() {
		d.constant = false
		if d.info.packets == 0 {
			d.length = -1
		}
	}
	d.next++
	return h, packet, nil
}
