package hls

import (
	"cmp"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// maxTitles is the most titles that are taken from one segment.
const maxTitles = 64

// title is what the audio is called from a time on.
type title struct {
	at   time.Duration
	text string
}

// listedTitle returns the title in an EXTINF tag. Some networks write attributes there, as in title="A",artist="B".
func listedTitle(text string) string {
	text = charset.DecodeLine([]byte(strings.TrimSpace(text)))
	switch {
	case strings.Contains(text, `="`):
		attributes := parseAttributes(text)
		return songTitle(attributes["ARTIST"], attributes["TITLE"])
	case strings.EqualFold(text, "no desc"): // what some segmenters write for none
		return ""
	}
	return label.Shorten(strings.Trim(text, ", "))
}

// songTitle joins an artist and a title as ICY stations do.
func songTitle(artist, name string) string {
	if artist == "" || name == "" {
		return label.Shorten(cmp.Or(name, artist))
	}
	return label.Shorten(artist + " - " + name)
}

// appendID3Title appends the title in an ID3v2 tag. Many tags have none, and hold only a timestamp.
func appendID3Title(titles []title, at time.Duration, tag []byte) []title {
	if len(titles) >= maxTitles {
		return titles
	}
	if text := songTitle(tags.ReadTimed(tag)); text != "" {
		return append(titles, title{at, text})
	}
	return titles
}
