package decode

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// titleInComments returns "Artist - Title" from the comment header of Vorbis, Opus or FLAC, as far as it has them
// (Vorbis I, 5.2). A station starts a new link for each song, so this is the song that is playing.
func titleInComments(packet []byte) string {
	const flacBlockHeaderSize = 4
	rest, found := bytes.CutPrefix(packet, []byte("\x03vorbis"))
	if !found {
		rest, found = bytes.CutPrefix(packet, []byte("OpusTags"))
	}
	if !found {
		rest = packet[min(flacBlockHeaderSize, len(packet)):]
	}
	_, rest = cutCounted(rest)      // the encoder's name
	rest = rest[min(4, len(rest)):] // the number of comments

	var artists []string
	var title string
	for len(rest) > 0 {
		var comment []byte
		comment, rest = cutCounted(rest)
		name, value, _ := bytes.Cut(comment, []byte("="))
		value = bytes.TrimSpace(value)
		switch {
		case len(value) == 0:
		case bytes.EqualFold(name, []byte("ARTIST")):
			artists = append(artists, string(value))
		case bytes.EqualFold(name, []byte("TITLE")) && title == "":
			title = string(value)
		}
	}
	artist := strings.Join(artists, ", ")
	if artist == "" || title == "" {
		return artist + title
	}
	return artist + " - " + title
}

// cutCounted cuts off a field that starts with its length. If it is cut short, both results are empty.
func cutCounted(data []byte) (field, rest []byte) {
	if len(data) < 4 {
		return nil, nil
	}
	size := binary.LittleEndian.Uint32(data)
	data = data[4:]
	if uint64(size) > uint64(len(data)) {
		return nil, nil
	}
	return data[:size], data[size:]
}
