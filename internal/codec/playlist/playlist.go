// Package playlist parses M3U and PLS playlists leniently, in any common character encoding. It does not open
// the files or URLs that they name.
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
	// MaxSize is the largest playlist that Read accepts, in bytes.
	MaxSize = 16 << 20
	// MaxEntries is the most entries that Read accepts.
	MaxEntries = 20000
	// maxLines bounds memory use, as a short line takes many times its own size to store.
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

// Entry is one item of a playlist.
type Entry struct {
	Location string // a path or a URL, as it was written
	Title    string
	Duration time.Duration // zero when not known
}

// Recognise reports whether head is the start of a playlist. An M3U file need not have a header; without one,
// most of its lines must look like URLs or audio files.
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

// Read parses a playlist, and returns at least one entry or an error. Text that is not PLS is parsed as M3U.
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
	text := lines(data)
	parse := parseM3U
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

// parseSeconds parses a duration. It returns zero for the -1 of a live stream, and for anything invalid.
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
