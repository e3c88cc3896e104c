package decode

import (
	"encoding/binary"
	"errors"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/audio"
)

const (
	flacSignature = "fLaC"

	flacStreamInfo    = 0
	flacVorbisComment = 4
	streamInfoSize    = 34
	// commentSearchSize bounds the search for a channel mask, as comments can hold pictures.
	commentSearchSize = 16 << 10
)

var errFLACInfo = errors.New("the FLAC header is damaged: it has no stream information")

type flacInfo struct {
	format    audio.Format
	bits      int
	blockSize int   // the largest, in frames
	length    int64 // negative if not known
}

// readFLACInfo parses the metadata blocks, and leaves src at the first audio block. A flaw in a picture or a cue
// sheet does not stop it.
func readFLACInfo(src *inputBuffer) (flacInfo, error) {
	var info flacInfo
	src.advance(len(flacSignature))
	for last := false; !last; {
		header, err := src.next(4)
		if err != nil {
			return info, err
		}
		last = header[0]&0x80 != 0
		kind := header[0] & 0x7F
		size := int(binary.BigEndian.Uint32(header) & 0xFFFFFF)
		switch {
		case kind == flacStreamInfo && size >= streamInfoSize && len(src.peek(streamInfoSize)) == streamInfoSize:
			info = parseStreamInfo(src.peek(streamInfoSize))
		case kind == flacVorbisComment && info.format.Channels() > 1:
			info.format.Layout = layoutOf(info.format.Channels(), channelMask(src.peek(min(size, commentSearchSize))))
		}
		if err := src.skip(int64(size)); err != nil {
			return info, err
		}
	}
	if info.bits == 0 {
		return info, errFLACInfo
	}
	return info, nil
}

// parseStreamInfo parses the body of a STREAMINFO block (RFC 9639, 8.2).
func parseStreamInfo(data []byte) flacInfo {
	packed := binary.BigEndian.Uint64(data[10:])
	info := flacInfo{
		format:    audio.Format{Rate: int(packed >> 44), Layout: audio.DefaultLayout(int(packed>>41&7) + 1)},
		bits:      int(packed>>36&31) + 1,
		blockSize: int(binary.BigEndian.Uint16(data[2:])),
		length:    int64(packed & (1<<36 - 1)),
	}
	if info.length == 0 {
		info.length = -1
	}
	return info
}

// channelMask returns the channel mask in a Vorbis comment block, or zero if there is none (RFC 9639, 8.6.2).
func channelMask(comments []byte) uint32 {
	const lengthSize, prefix = 4, "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0X"
	for field := 0; len(comments) >= lengthSize; field++ {
		size := binary.LittleEndian.Uint32(comments)
		comments = comments[lengthSize:]
		if field == 1 {
			continue // the count of comments, after the vendor's name
		}
		if int64(size) > int64(len(comments)) {
			break
		}
		if digits, found := strings.CutPrefix(strings.ToUpper(string(comments[:size])), prefix); found {
			mask, _ := strconv.ParseUint(digits, 16, 32) // a bad mask falls back to the default layout
			return uint32(mask)
		}
		comments = comments[size:]
	}
	return 0
}
