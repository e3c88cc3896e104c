// Package playlist parses M3U, PLS, XSPF and ASX playlists leniently, in any common character encoding. It does not
// open the files or URLs that they name.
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
	errHLS     = errors.New("an HLS playlist plays only from its server: give its http or https URL")
	errEmpty   = errors.New("the playlist is empty")
	errNotList = errors.New("not an M3U, PLS, XSPF or ASX playlist")
	errTooBig  = fmt.Errorf("the playlist is larger than %d MB: split it", MaxSize>>20)
	errLines   = fmt.Errorf("the playlist has more than %d lines: split it", maxLines)
	errTooLong = fmt.Errorf("the playlist has more than %d entries: split it", MaxEntries)
)

// Entry is one item of a playlist.
type Entry struct {
	Location string // a path or a URL, as it was written
	Title    string
	Duration time.Duration // zero when not known
	Endless  bool          // its length is given as -1, which lists say of a station, and of any length that they lack
}

// setLength takes a length in seconds, as M3U and PLS give it.
func (e *Entry) setLength(seconds string) {
	e.Duration = parseDuration(seconds, time.Second)
	e.Endless = seconds == "-1"
}

// Recognise reports whether head is the start of a playlist. An M3U file need not have a header; without one,
// most of its lines must look like URLs or audio files.
func Recognise(head []byte) bool {
	if !IsText(head[:min(len(head), HeadSize)]) {
		return false
	}
	if markupParser(markupOf(head)) != nil {
		return true
	}
	text := lines(head)
	if len(head) >= SniffSize && len(text) > 1 {
		text = text[:len(text)-1] // it may be cut short
	}
	return isPLS(text) || isM3U(text)
}

// Read parses a playlist, and returns at least one entry or an error. Plain text that is not PLS is parsed as
// M3U.
func Read(r io.Reader) ([]Entry, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > MaxSize:
		return nil, errTooBig
	case len(data) > 0 && !IsText(data[:min(len(data), HeadSize)]):
		return nil, errNotList
	}
	switch entries, err := parse(data); {
	case err != nil:
		return nil, err
	case len(entries) == 0:
		return nil, errEmpty
	case len(entries) > MaxEntries:
		return nil, errTooLong
	default:
		return entries, nil
	}
}

// parse chooses the parser by the content.
func parse(data []byte) ([]Entry, error) {
	document := markupOf(data)
	if parser := markupParser(document); parser != nil {
		return parser(document), nil
	}
	text := lines(data)
	if slices.ContainsFunc(text, isHLSTag) {
		return nil, errHLS
	}
	if len(text) > maxLines {
		return nil, errLines
	}
	if isPLS(text) {
		return parsePLS(text), nil
	}
	if document != "" && !isM3U(text) {
		return nil, errNotList // such as a web page that was saved in place of the list
	}
	return parseM3U(text), nil
}

// parseDuration parses a number of units. It returns zero for the -1 of a live stream, and for anything invalid.
func parseDuration(text string, unit time.Duration) time.Duration {
	count, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err == nil && count > 0 && count*unit.Seconds() < math.MaxInt32 {
		return time.Duration(count * float64(unit))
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
