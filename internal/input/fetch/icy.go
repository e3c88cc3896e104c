package fetch

import (
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// icyHeader holds a response's Icy-* headers.
type icyHeader struct {
	present  bool
	name     string
	interval int // bytes of audio between blocks of metadata, or zero
}

func parseICYHeader(header http.Header) icyHeader {
	icy := icyHeader{name: cleanText([]byte(header.Get("Icy-Name")))}
	if interval, err := strconv.Atoi(header.Get("Icy-Metaint")); err == nil {
		icy.interval = max(interval, 0)
	}
	for key := range header {
		icy.present = icy.present || strings.HasPrefix(key, "Icy-") || strings.HasPrefix(key, "Ice-")
	}
	return icy
}

// icyReader removes the ICY metadata blocks from a stream. A read never crosses a block, so that a title
// changes only when the audio before it has been read.
type icyReader struct {
	stream   io.Reader
	interval int
	left     int // bytes of audio before the next block
	onTitle  func(string)
}

func (r *icyReader) Read(p []byte) (int, error) {
	if r.left == 0 {
		if err := r.readBlock(); err != nil {
			return 0, err
		}
		r.left = r.interval
	}
	n, err := r.stream.Read(p[:min(len(p), r.left)])
	r.left -= n
	return n, err
}

// streamTitle matches up to the quote before the next field or the end, as quotes inside a title are not
// escaped.
var streamTitle = regexp.MustCompile(`(?is)StreamTitle='(.*?)(?:';\s*\w+=|';?\s*$|$)`)

func (r *icyReader) readBlock() error {
	var sixteens [1]byte
	if _, err := io.ReadFull(r.stream, sixteens[:]); err != nil {
		return err
	}
	block := make([]byte, 16*int(sixteens[0]))
	if _, err := io.ReadFull(r.stream, block); err != nil {
		return err
	}
	block, _, _ = bytes.Cut(block, []byte{0})
	if found := streamTitle.FindSubmatch(block); found != nil {
		r.onTitle(cleanText(found[1]))
	}
	return nil
}

func cleanText(text []byte) string { return label.Clean(charset.DecodeLine(text)) }
