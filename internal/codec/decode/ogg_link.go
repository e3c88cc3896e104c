package decode

import (
	"bytes"
	"errors"

	"github.com/driftless/driftless/internal/audio"
)

// maxOggPageSamples is more than an encoder puts on a page, even of silent surround FLAC.
const maxOggPageSamples = 16 << 20

var errOggDamaged = errors.New("the Ogg stream is damaged: its audio does not decode")

// oggCodec decodes the packets that follow a stream's first.
type oggCodec interface {
	// decode appends a packet's samples to block. Headers have none.
	decode(block []float32, packet []byte) ([]float32, error)
	// reset clears the state that earlier audio packets left, before a seek.
	reset()
}

// oggLink decodes one logical stream of a chain, such as one song of an internet radio station.
type oggLink struct {
	codec   oggCodec
	format  audio.Format
	serial  uint32
	preSkip int64 // decoded frames before the music
	preRoll int64 // frames to decode after a seek until the output is right

	title       string // from the comments, which are the second packet
	hadComments bool

	packets        oggPackets
	started, ended bool
	origin         int64 // the granule position of the music's first frame, once started
	granule        int64 // of the next frame to be decoded
	skip           int64 // frames still to be dropped
	block          []float32
}

func oggForFFmpeg(name string) ffmpegFormat { return ffmpegFormat{name: name, demuxer: "ogg"} }

// newOggLink chooses the codec from a link's first page.
func newOggLink(first oggPage) (link *oggLink, err error) {
	switch {
	case !first.first:
		return nil, errors.New("the Ogg stream lacks its headers")
	case bytes.HasPrefix(first.body, []byte("\x01vorbis")):
		link, err = newVorbisLink(first.body)
	case bytes.HasPrefix(first.body, []byte("OpusHead")):
		link, err = newOpusLink(first.body)
	case bytes.HasPrefix(first.body, []byte("\x7fFLAC")):
		link, err = newOggFLACLink(first.body)
	case bytes.HasPrefix(first.body, []byte("Speex   ")):
		return nil, ffmpegFormat{name: "Speex", demuxer: "ogg", seekMethod: seekByDecoding}
	default:
		return nil, oggForFFmpeg("Ogg other than Vorbis, Opus and FLAC")
	}
	if err != nil {
		return nil, err
	}
	link.serial = first.serial
	return link, link.format.Check()
}

// decodePage decodes the packets that end on a page. It trims the start and the end of the stream by their
// granule positions (RFC 7845, 4; Vorbis I, A.2).
func (l *oggLink) decodePage(page oggPage) ([]float32, error) {
	l.block = l.block[:0]
	l.ended = page.last
	err := l.packets.each(page, func(packet []byte) (err error) {
		if len(l.block) > maxOggPageSamples {
			return errOggDamaged
		}
		if !l.hadComments {
			l.hadComments = true
			l.title = titleInComments(packet)
		}
		l.block, err = l.codec.decode(l.block, packet)
		return err
	})
	if err != nil {
		return nil, err
	}
	channels := int64(l.format.Channels())
	frames := int64(len(l.block)) / channels
	if !l.started && frames > 0 {
		// The first granule position is above zero in a broadcast that was joined late, and may be below zero in
		// a file that was cut from a longer one.
		l.started = true
		l.granule = page.granule - frames
		if page.last || page.granule < 0 {
			l.granule = max(0, l.granule)
		}
		l.origin = max(0, l.granule) + l.preSkip
		l.skip = l.origin - l.granule
	}
	if page.granule >= 0 {
		if page.last && page.granule >= l.granule {
			frames = min(frames, page.granule-l.granule)
		}
		l.granule = page.granule
	}
	dropped := min(l.skip, frames)
	l.skip -= dropped
	return l.block[dropped*channels : frames*channels], nil
}

// resumeAfter resets the codec and primes it with page, so that decoding can go on from the page after it.
func (l *oggLink) resumeAfter(page oggPage) error {
	l.codec.reset()
	l.packets = oggPackets{}
	l.skip = 0
	_, err := l.decodePage(page)
	return err
}
