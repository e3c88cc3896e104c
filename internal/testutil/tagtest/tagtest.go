// Package tagtest makes small tagged files for tests and benchmarks.
package tagtest

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/png"
	"slices"
	"time"
)

// Packet is how long each packet of an MP3 lasts.
const Packet = 24 * time.Millisecond

// MP3 is ten packets of silence at 48 kHz, after an ID3v2.3 tag. frames are names and texts in turn.
// The texts go as they are into frames that claim to be Latin-1.
func MP3(frames ...string) []byte {
	var bodies []string
	for pair := range slices.Chunk(frames, 2) {
		bodies = append(bodies, pair[0], "\x00"+pair[1])
	}
	return append(ID3(3, bodies...), Silence(10)...)
}

// Silence is packets of stereo MP3 at 48 kHz and 32 kbit/s.
func Silence(packets int) []byte {
	return bytes.Repeat(append([]byte{0xFF, 0xFB, 0x14, 0x00}, make([]byte, 92)...), packets)
}

// ID3 is a tag of a version. frames are names and bodies in turn. Their sizes are plain numbers.
func ID3(version byte, frames ...string) []byte {
	var body []byte
	for pair := range slices.Chunk(frames, 2) {
		size := binary.BigEndian.AppendUint32(nil, uint32(len(pair[1])))
		if version == 2 {
			size = size[1:]
		} else {
			size = append(size, 0, 0)
		}
		body = slices.Concat(body, []byte(pair[0]), size, []byte(pair[1]))
	}
	n := len(body)
	return append([]byte{'I', 'D', '3', version, 0, 0, byte(n >> 21 & 127), byte(n >> 14 & 127), byte(n >> 7 & 127), byte(n & 127)}, body...)
}

// FLAC is the header of three minutes of stereo at 44.1 kHz, with comments such as "TITLE=One". It has no sound.
func FLAC(comments ...string) []byte {
	info := binary.BigEndian.AppendUint64([]byte("\x10\x00\x10\x00\x00\x00\x00\x00\x00\x00"), 44100<<44|1<<41|15<<36|180*44100)
	block := binary.LittleEndian.AppendUint32(make([]byte, 4), uint32(len(comments)))
	for _, comment := range comments {
		block = append(binary.LittleEndian.AppendUint32(block, uint32(len(comment))), comment...)
	}
	return slices.Concat([]byte("fLaC\x00\x00\x00\x22"), info, make([]byte, 16), binary.BigEndian.AppendUint32(nil, 0x84<<24|uint32(len(block))), block)
}

// PNG is a black square.
func PNG(side int) []byte {
	var data bytes.Buffer
	_ = png.Encode(&data, image.NewGray(image.Rect(0, 0, side, side))) // a buffer takes everything
	return data.Bytes()
}

// FrontCover is the text of an APIC frame, for MP3.
func FrontCover(picture []byte) string { return "image/png\x00\x03\x00" + string(picture) }
