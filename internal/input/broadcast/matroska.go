package broadcast

import "encoding/binary"

// Frames go to ffmpeg in Matroska (RFC 9559), which gives each a length and a timestamp. From a bare stream,
// ffmpeg would hold each frame until the next began, and skip a damaged one without a trace.

// framePeriod is the Matroska time, in milliseconds, from one frame to the next, so a timestamp encodes the
// frame's serial number. It is longer than any real frame, or ffmpeg would take the timestamps for rounded
// ones and adjust them.
const framePeriod = 1000

func appendElement(data []byte, id string, size int) []byte {
	return binary.BigEndian.AppendUint32(append(data, id...), 1<<28|uint32(size))
}

func element(id, content string) string {
	return string(appendElement(nil, id, len(content))) + content
}

// matroskaHeader opens a segment of unknown size with one audio track. The decoder is named on the command
// line, and finds the format in the frames, so the track's codec ID is only a placeholder.
func matroskaHeader() string {
	const (
		ebml, docType        = "\x1a\x45\xdf\xa3", "\x42\x82"
		unsizedSegment       = "\x18\x53\x80\x67\xff"
		info, timestampScale = "\x15\x49\xa9\x66", "\x2a\xd7\xb1"
		tracks, trackEntry   = "\x16\x54\xae\x6b", "\xae"
		number               = "\xd7"
		trackType            = "\x83"
		format               = "\x86"
		millisecond          = "\x0f\x42\x40"
		audioTrack           = "\x02"
	)
	return element(ebml, element(docType, "matroska")) + unsizedSegment +
		element(info, element(timestampScale, millisecond)) +
		element(tracks, element(trackEntry,
			element(number, "\x01")+element(trackType, audioTrack)+element(format, "A_AC3")))
}

// appendCluster wraps one frame.
func appendCluster(data []byte, serial int64, frame []byte) []byte {
	const (
		cluster          = "\x1f\x43\xb6\x75"
		timestamp        = "\xe7"
		simpleBlock      = "\xa3"
		keyFrameOfTrack1 = "\x81\x00\x00\x80"
		childHeaderSize  = 5
		timestampSize    = 8
	)
	blockSize := len(keyFrameOfTrack1) + len(frame)
	data = appendElement(data, cluster, 2*childHeaderSize+timestampSize+blockSize)
	data = binary.BigEndian.AppendUint64(appendElement(data, timestamp, timestampSize), uint64(serial*framePeriod))
	return append(append(appendElement(data, simpleBlock, blockSize), keyFrameOfTrack1...), frame...)
}
