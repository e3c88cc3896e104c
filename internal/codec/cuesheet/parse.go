package cuesheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// sectorsPerSecond is the unit of the last field of a time. The CD standard calls a sector a frame.
const sectorsPerSecond = 75

// ErrNoTracks is the error for a file of some other kind, or for the sheet of a disc that has only data.
var ErrNoTracks = errors.New("not a CUE sheet of audio: it has no audio TRACK with an INDEX")

var (
	errTooBig  = fmt.Errorf("the CUE sheet is larger than %d MB", MaxSize>>20)
	errTooLong = fmt.Errorf("a CUE sheet has at most %d tracks", MaxTracks)
)

var (
	// timeFields matches minutes, seconds, and then sectors or a decimal fraction, if there is either.
	timeFields = regexp.MustCompile(`^(\d{1,5}):(\d\d?)(?::(\d\d?)|[.,](\d{1,9}))?$`)
	fileType   = regexp.MustCompile(`(?i)\s+(?:WAVE?|MP3|AIFF|BINARY|MOTOROLA|FLAC|APE|WV|OGG|MP4|M4A|AAC)$`)
)

// Read parses a sheet. It returns the files that have audio tracks, of which there is at least one. It ignores
// commands that it does not know, and an error names the line of one that it cannot use. codePage is for a
// sheet that is not Unicode.
func Read(r io.Reader, codePage charset.CodePage) ([]File, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxSize {
		return nil, errTooBig
	}
	data = bytes.ReplaceAll(charset.FromUTF16(data), []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	p := parser{names: []string{""}}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if err := p.readLine(codePage.DecodeTag(line)); err != nil {
			return nil, fmt.Errorf("line %d of the CUE sheet: %w", number, err)
		}
	}
	return p.files()
}

// parser holds what the lines so far have said.
type parser struct {
	disc   Disc
	names  []string // of the files; the first stands for tracks that come before any FILE
	tracks []entry
}

// entry is a TRACK with its commands.
type entry struct {
	Mark
	file    int // the place in names of the file that it starts in
	index   int // the number of the INDEX that gave At
	indexed bool
}

func (p *parser) readLine(line string) error {
	command, rest := cutWord(line)
	switch command {
	case "FILE":
		p.names = append(p.names, fileName(rest))
	case "TRACK":
		return p.addTrack(rest)
	case "INDEX":
		return p.setIndex(rest)
	case "REM":
		p.setText(cutWord(rest))
	default:
		p.setText(command, rest)
	}
	return nil
}

// setText takes a title or a name. Before the first track, it is the disc's.
func (p *parser) setText(name, value string) {
	credits := &p.disc.Credits
	if len(p.tracks) > 0 {
		credits = &p.tracks[len(p.tracks)-1].Credits
	}
	var field *string
	switch name {
	case "TITLE":
		field = &credits.Title
	case "PERFORMER":
		field = &credits.Performer
	case "SONGWRITER", "COMPOSER":
		field = &credits.Songwriter
	case "GENRE":
		field = &p.disc.Genre
	case "DATE":
		field = &p.disc.Date
	case "DISCNUMBER":
		field = &p.disc.Number
	}
	if field != nil && *field == "" {
		*field = label.Shorten(unquote(value))
	}
}

func (p *parser) addTrack(arguments string) error {
	if len(p.tracks) == MaxTracks {
		return errTooLong
	}
	digits, rest := cutWord(arguments)
	number, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return fmt.Errorf("%.20q is not the number of a track", digits)
	}
	mode, _ := cutWord(rest)
	isData := strings.HasPrefix(mode, "MODE") || strings.HasPrefix(mode, "CDI")
	p.tracks = append(p.tracks, entry{Mark: Mark{Number: int(number), IsData: isData}})
	return nil
}

// setIndex places the latest track at its INDEX 01, or failing that at its first index. That may be in a later
// file than its TRACK line, as some rippers leave a pregap at the end of the file before.
func (p *parser) setIndex(arguments string) error {
	if len(p.tracks) == 0 {
		return errors.New("an INDEX comes before any TRACK")
	}
	digits, rest := cutWord(arguments)
	index, err := strconv.Atoi(digits)
	if err != nil {
		return fmt.Errorf("%.20q is not the number of an index", digits)
	}
	text, _ := cutWord(rest)
	at, err := parseTime(unquote(text))
	if err != nil {
		return err
	}
	track := &p.tracks[len(p.tracks)-1]
	if track.indexed && index != 1 {
		return nil
	}
	if track.indexed && track.index == 1 {
		return fmt.Errorf("track %d has a second INDEX 01, so a TRACK line may be missing", track.Number)
	}
	track.At, track.index, track.indexed = at, index, true
	track.file = len(p.names) - 1
	return nil
}

// files gives each file its tracks.
func (p *parser) files() (files []File, err error) {
	marks := make([][]Mark, len(p.names))
	for _, track := range p.tracks {
		before := marks[track.file]
		switch {
		case !track.indexed && track.IsData:
			continue
		case !track.indexed:
			return nil, fmt.Errorf("track %d of the CUE sheet has no INDEX", track.Number)
		case len(before) > 0 && track.At < before[len(before)-1].At:
			return nil, fmt.Errorf("track %d of the CUE sheet starts before the one above it", track.Number)
		}
		marks[track.file] = append(before, track.Mark)
	}
	for i, name := range p.names {
		if tracks := TracksAt(marks[i]); len(tracks) > 0 {
			files = append(files, File{name, p.disc, tracks})
		}
	}
	if len(files) == 0 {
		return nil, ErrNoTracks
	}
	return files, nil
}

func parseTime(text string) (time.Duration, error) {
	field := timeFields.FindStringSubmatch(text)
	if field == nil {
		return 0, fmt.Errorf("%.20q is not a time: write minutes, seconds and 75ths of a second, as in 03:25:40", text)
	}
	value := func(digits string) time.Duration {
		n, _ := strconv.Atoi(digits) // fails only for a field that is absent, which means zero
		return time.Duration(n)
	}
	nanoseconds := (field[4] + "000000000")[:9]
	whole := value(field[1])*time.Minute + value(field[2])*time.Second
	return whole + value(field[3])*time.Second/sectorsPerSecond + value(nanoseconds), nil
}

// cutWord returns the first word of text in upper case, and the rest without the spaces round it.
func cutWord(text string) (word, rest string) {
	word = strings.TrimSpace(strings.TrimSuffix(text, "\x1a")) // DOS ended a file with that character
	if end := strings.IndexFunc(word, unicode.IsSpace); end >= 0 {
		word, rest = word[:end], word[end:]
	}
	return strings.ToUpper(word), strings.TrimSpace(rest)
}

// fileName returns the name in the arguments of FILE, which should be in quotes and followed by a type.
func fileName(arguments string) string { return unquote(fileType.ReplaceAllString(arguments, "")) }

// unquote returns what is between the opening quote and the last closing one, as the format cannot escape a
// quote in a text. A text that does not start with a quote is returned as it is.
func unquote(text string) string {
	for _, quotes := range [][2]string{{`"`, `"`}, {"“", "”"}} {
		if inner, quoted := strings.CutPrefix(text, quotes[0]); quoted {
			if end := strings.LastIndex(inner, quotes[1]); end >= 0 {
				return inner[:end]
			}
			return inner
		}
	}
	return text
}
