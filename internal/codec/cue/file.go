package cue

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/charset"
)

// Read parses a Standard MIDI File, or text with a cue on each line, and returns the cues in order of
// time. parseTime reads the first word of a line of text.
func Read(data []byte, parseTime func(string) (time.Duration, bool)) (cues []Cue, err error) {
	if bytes.HasPrefix(data, []byte("MThd")) {
		cues, err = readSMF(data)
	} else {
		cues, err = readText(data, parseTime)
	}
	switch {
	case err != nil:
		return nil, err
	case len(cues) == 0:
		return nil, errors.New("it holds no cue: write one on each line, as in 1:30 osc /cue/1/go")
	case len(cues) > MaxCues:
		return nil, fmt.Errorf("it holds %d cues, and at most %d can be played", len(cues), MaxCues)
	}
	return Sorted(cues), nil
}

// readText takes any line ends and character set. It skips empty lines, and comments.
func readText(data []byte, parseTime func(string) (time.Duration, bool)) ([]Cue, error) {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(charset.FromUTF16(data)))
	var cues []Cue
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimPrefix(line, "\uFEFF") // a byte order mark
		line = strings.TrimSpace(charset.DecodeLine([]byte(line)))
		if line == "" || line[0] == '#' || startsComment(line) {
			continue
		}
		c, err := readLine(line, parseTime)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		cues = append(cues, c)
	}
	return cues, nil
}

// readLine parses "TIME [@SPEAKER,...] MESSAGE". The list of speakers may be in quotes.
func readLine(line string, parseTime func(string) (time.Duration, bool)) (Cue, error) {
	word, rest := firstWord(line)
	at, ok := parseTime(word)
	if !ok || at < 0 || at > MaxTime {
		return Cue{}, fmt.Errorf("%.40q is not a time: write it as 1:30.5 or 90.5", word)
	}
	var to []string
	if afterAt, found := strings.CutPrefix(rest, "@"); found {
		names, afterNames, err := cutQuoted(afterAt)
		if err != nil { // they are not in quotes
			names, afterNames = firstWord(afterAt)
		}
		rest = afterNames
		to = strings.Split(names, ",")
	}
	message, err := Parse(rest)
	return Cue{At: at, To: to, Message: message}, err
}
