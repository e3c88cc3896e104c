// Package playlist reads M3U and PLS lists as people save them. It opens nothing that they name.
package playlist

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/charset"
)

const (
	// HeadSize is how much of a file IsText needs.
	HeadSize = charset.SniffSize
	// SniffSize is how much of a file Recognise needs.
	SniffSize = 16 << 10
	// MaxSize bounds a list's bytes.
	MaxSize = 16 << 20
	// MaxEntries bounds a list's entries.
	MaxEntries = 20000
	// maxLines bounds memory, as a short line takes many times its size.
	maxLines = 10 * MaxEntries
)

var (
	errHLS     = errors.New("HLS streams are not supported: use the station's MP3 or Icecast address")
	errEmpty   = errors.New("the playlist is empty")
	errBinary  = errors.New("not an M3U or PLS playlist")
	errTooBig  = fmt.Errorf("the playlist is larger than %d MB: split it", MaxSize>>20)
	errLines   = fmt.Errorf("the playlist has more than %d lines: split it", maxLines)
	errTooLong = fmt.Errorf("the playlist has more than %d entries: split it", MaxEntries)
)

// Entry is one thing that a list names.
type Entry struct {
	Location string // a path or a URL, as it was written
	Title    string
	Duration time.Duration // zero when not known
}

// Recognise reports whether the start of a file is that of a list. An M3U needs no header, so there
// most lines must look like the names of music.
func Recognise(head []byte) bool {
	if !IsText(head[:min(len(head), HeadSize)]) {
		return false
	}
	text := lines(head)
	if len(head) >= SniffSize && len(text) > 1 {
		text = text[:len(text)-1] // it may be cut short
	}
	return isPLS(text) || isM3U(text)
}

// Read gives a list's entries, of which there is at least one. Text that is not PLS is taken for M3U.
func Read(r io.Reader) ([]Entry, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > MaxSize:
		return nil, errTooBig
	case len(data) > 0 && !IsText(data[:min(len(data), HeadSize)]):
		return nil, errBinary
	}
	text, parse := lines(data), parseM3U
	if slices.ContainsFunc(text, isHLSTag) {
		return nil, errHLS
	}
	if len(text) > maxLines {
		return nil, errLines
	}
	if isPLS(text) {
		parse = parsePLS
	}
	switch entries := parse(text); {
	case len(entries) == 0:
		return nil, errEmpty
	case len(entries) > MaxEntries:
		return nil, errTooLong
	default:
		return entries, nil
	}
}

// parseSeconds gives zero for the -1 of a live stream, and for nonsense.
func parseSeconds(text string) time.Duration {
	seconds, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err == nil && seconds > 0 && seconds < math.MaxInt32 {
		return time.Duration(seconds * float64(time.Second))
	}
	return 0
}

// unquote takes off the quotes that Windows puts round a copied path.
func unquote(location string) string {
	if len(location) > 2 && location[0] == '"' && strings.HasSuffix(location, `"`) {
		return location[1 : len(location)-1]
	}
	return location
}

func cutPrefixFold(text, prefix string) (rest string, found bool) {
	if len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
		return text[len(prefix):], true
	}
	return text, false
}
