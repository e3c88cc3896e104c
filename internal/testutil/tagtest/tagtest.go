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

// Packet is the duration of each MP3 packet that Silence makes.
const Packet = 24 * time.Millisecond

// MP3 returns ten packets of silence at 48 kHz, after an ID3v2.3 tag. frames alternates frame IDs and texts.
// The texts' bytes are stored unchanged, labelled as Latin-1.
func MP3(frames ...string) []byte {
	var bodies []string
	for pair := range slices.Chunk(frames, 2) {
		bodies = append(bodies, pair[0], "\x00"+pair[1])
	}
	return append(ID3(3, bodies...), Silence(10)...)
}

// Silence returns silent packets of stereo MP3 at 48 kHz and 32 kbit/s.
func Silence(packets int) []byte {
	return bytes.Repeat(append([]byte{0xFF, 0xFB, 0x14, 0x00}, make([]byte, 92)...), packets)
}

// ID3 returns an ID3v2 tag of the given minor version. frames alternates frame IDs and bodies. Frame sizes are
// written as plain integers, not syncsafe ones, even in version 4.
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
	syncSafeSize := []byte{byte(n >> 21 & 127), byte(n >> 14 & 127), byte(n >> 7 & 127), byte(n & 127)}
	return slices.Concat([]byte{'I', 'D', '3', version, 0, 0}, syncSafeSize, body)
}

// FLAC returns the header, with no audio, of three minutes of stereo at 44.1 kHz, with comments such as
// "TITLE=One".
func FLAC(comments ...string) []byte {
	const blockSizes = "\x10\x00\x10\x00\x00\x00\x00\x00\x00\x00"
	info := binary.BigEndian.AppendUint64([]byte(blockSizes), 44100<<44|1<<41|15<<36|180*44100)
	block := binary.LittleEndian.AppendUint32(make([]byte, 4), uint32(len(comments)))
	for _, comment := range comments {
		block = append(binary.LittleEndian.AppendUint32(block, uint32(len(comment))), comment...)
	}
	blockHeader := binary.BigEndian.AppendUint32(nil, 0x84<<24|uint32(len(block)))
	return slices.Concat([]byte("fLaC\x00\x00\x00\x22"), info, make([]byte, 16), blockHeader, block)
}

// PNG returns an image of a black square.
func PNG(side int) []byte {
	var data bytes.Buffer
	_ = png.Encode(&data, image.NewGray(image.Rect(0, 0, side, side))) // writing to a buffer cannot fail
	return data.Bytes()
}

// FrontCover returns the text of an APIC frame that holds picture, to pass to MP3.
func FrontCover(picture []byte) string { return "image/png\x00\x03\x00" + string(picture) }
