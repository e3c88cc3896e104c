package broadcast

import "encoding/binary"

// Frames go to ffmpeg in Matroska (RFC 9559), which gives each a length and a time. In a bare stream
// it would hold each frame until the next began, and pass over a damaged one without a trace.

// framePeriod is the time in milliseconds that stands for one step of a frame's serial number. It is
// longer than any frame, so that ffmpeg takes no time for a rounded one and corrects it.
const framePeriod = 1000

func appendElement(data []byte, id string, size int) []byte {
	return binary.BigEndian.AppendUint32(append(data, id...), 1<<28|uint32(size))
}

func element(id, content string) string {
	return string(appendElement(nil, id, len(content))) + content
}

// matroskaHeader opens an endless segment with one audio track. The decoder is named on the command
// line, and finds the format in the frames, so the track's own description is only a filler.
func matroskaHeader() string {
	const (
		ebml, docType             = "\x1a\x45\xdf\xa3", "\x42\x82"
		endlessSegment            = "\x18\x53\x80\x67\xff"
		info, timestampScale      = "\x15\x49\xa9\x66", "\x2a\xd7\xb1"
		tracks, trackEntry        = "\x16\x54\xae\x6b", "\xae"
		number, trackType, format = "\xd7", "\x83", "\x86"
		millisecond, audioTrack   = "\x0f\x42\x40", "\x02"
	)
	return element(ebml, element(docType, "matroska")) + endlessSegment +
		element(info, element(timestampScale, millisecond)) +
		element(tracks, element(trackEntry, element(number, "\x01")+element(trackType, audioTrack)+element(format, "A_AC3")))
}

// appendCluster wraps one frame.
func appendCluster(data []byte, serial int64, frame []byte) []byte {
	const (
		cluster, timestamp, simpleBlock = "\x1f\x43\xb6\x75", "\xe7", "\xa3"
		keyFrameOfTrack1                = "\x81\x00\x00\x80"
		childHeaderSize, timestampSize  = 5, 8
	)
	blockSize := len(keyFrameOfTrack1) + len(frame)
	data = appendElement(data, cluster, 2*childHeaderSize+timestampSize+blockSize)
	data = binary.BigEndian.AppendUint64(appendElement(data, timestamp, timestampSize), uint64(serial*framePeriod))
	return append(append(appendElement(data, simpleBlock, blockSize), keyFrameOfTrack1...), frame...)
}
