package broadcast

import (
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/codec/mpegts"
)

// frameHeaderSize is how many bytes of a frame give its size, in every codec.
const frameHeaderSize = 6

// codec is a compressed audio format. Only the sizes of its frames are parsed here. The audio format comes
// from the decoder, as no header shows HE-AAC's doubled rate or its parametric stereo.
type codec struct {
	decoder string // ffmpeg's name
	// frameSize returns a size of zero if header is not a valid frame header.
	frameSize func(header []byte) (size int, role frameRole)
}

// frameRole tells the kinds of E-AC-3 frame apart. Other codecs have only main frames.
type frameRole int

const (
	mainFrame      frameRole = iota
	dependentFrame           // more channels for the preceding frame
	otherFrame               // an independent substream that carries another service
)

// codecs lists the formats that ffmpeg decodes for us. Its MP3 decoder takes every layer, and its E-AC-3
// decoder takes AC-3 too, so the frames need not be exactly what the PMT says.
var codecs = map[mpegts.Codec]*codec{
	mpegts.MPEGAudio: {"mp3float", mpegFrameSize},
	mpegts.ADTS:      {"aac", adtsFrameSize},
	mpegts.LATM:      {"aac_latm", loasFrameSize},
	mpegts.AC3:       {"eac3", ac3FrameSize},
	mpegts.EAC3:      {"eac3", ac3FrameSize},
}

func mpegFrameSize(h []byte) (int, frameRole) { return decode.MPEGPacketSize(h), mainFrame }
func adtsFrameSize(h []byte) (int, frameRole) { return decode.ADTSPacketSize(h), mainFrame }

// loasFrameSize follows ISO/IEC 14496-3, 1.7.2.
func loasFrameSize(h []byte) (int, frameRole) {
	if h[0] != 0x56 || h[1]&0xe0 != 0xe0 {
		return 0, mainFrame
	}
	return 3 + (int(h[1]&0x1f)<<8 | int(h[2])), mainFrame
}

// ac3FrameSize follows ATSC A/52, 5.4.1 and E.2.3.1.
func ac3FrameSize(h []byte) (int, frameRole) {
	size := decode.AC3PacketSize(h)
	isEnhanced := size > 0 && h[5]>>3 > 10
	kind, substream := h[2]>>6, h[2]>>3&7 // strmtyp and substreamid
	switch {
	case isEnhanced && kind == 1:
		return size, dependentFrame
	case isEnhanced && substream != 0:
		return size, otherFrame
	}
	return size, mainFrame
}
