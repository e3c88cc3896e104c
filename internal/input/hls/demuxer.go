package hls

import (
	"errors"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
)

const (
	// maxSegmentWithoutAudio is the longest that may hold no audio after one that did, as the last of a video may.
	maxSegmentWithoutAudio = time.Second
	// maxTitleLead is how long after the end of its segment a title may start. A later one is on another clock.
	maxTitleLead = 10 * time.Second
)

var errNoAudio = errors.New("a segment holds no audio in a known format")

// encoding is the form in which audio goes to its decoder.
type encoding int

const (
	noAudio encoding = iota
	// The common codecs are taken out of their containers, and go as bare packets. So MP3 needs no ffmpeg, and a
	// change of container needs no new decoder.
	adtsPackets
	mpegPackets
	ac3Packets
	// Other codecs stay in their containers, for ffmpeg.
	wholeTS
	wholeMP4
)

// chunk is the audio of one segment. Chunks of one encoding and header can be joined, and decoded as one stream.
type chunk struct {
	encoding encoding
	header   []byte // what a decoder must read before its first chunk
	data     []byte
	duration time.Duration
	titles   []title // timed from the chunk's start

	discontinuity bool          // it does not go on from the previous chunk
	skip          time.Duration // how much is to be dropped, as after a seek, if a decoder starts here
}

// demuxer takes the audio and the titles out of consecutive segments. It keeps what one segment leaves unfinished for
// the next, and does no I/O.
type demuxer struct {
	ts       tsDemuxer
	framer   framer
	hadAudio bool // in the previous segment
}

// demux reads a segment. init is its Media Initialization Section, if it has one, and listed its EXTINF duration.
func (d *demuxer) demux(init, data []byte, listed time.Duration) (c chunk, err error) {
	switch {
	case isMP4(init) || isMP4(data):
		c, err = demuxMP4(init, data)
	case mpegts.HoldsPackets(data[:min(len(data), 5*mpegts.PacketSize)], 3):
		c = d.ts.demux(init, data)
	default: // packed audio (RFC 8216, 3.4)
		c.data = data
	}
	if err != nil {
		return chunk{}, err
	}
	timed := c.titles
	if c.encoding == noAudio {
		c = d.framer.frame(c.data)
	} else {
		c.titles = nil
	}
	mayBeEmpty := d.hadAudio && listed <= maxSegmentWithoutAudio
	if c.encoding == noAudio && !mayBeEmpty {
		return chunk{}, errNoAudio
	}
	d.hadAudio = c.encoding != noAudio
	if c.encoding == wholeTS || (c.encoding == wholeMP4 && c.duration == 0) {
		c.duration = listed
	}
	for _, t := range timed {
		if t.at < 0 || t.at > c.duration+maxTitleLead {
			t.at = 0
		}
		c.titles = append(c.titles, t)
	}
	return c, nil
}

func isMP4(data []byte) bool {
	firstBoxes := []string{"ftyp", "styp", "moov", "moof", "sidx", "emsg", "prft"}
	return len(data) >= boxHeaderSize && slices.Contains(firstBoxes, string(data[4:boxHeaderSize]))
}
