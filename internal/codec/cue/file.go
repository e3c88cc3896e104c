package cue

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/charset"
)

// MaxTime is the latest time that a cue can have.
const MaxTime = 24 * time.Hour

// Read takes a Standard MIDI File, or text with a cue on each line, and gives the cues in order of time.
// parseTime reads the first word of a line.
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

// Sorted keeps cues of one time in their order.
func Sorted(cues []Cue) []Cue {
	slices.SortStableFunc(cues, func(a, b Cue) int { return cmp.Compare(a.At, b.At) })
	return cues
}

func readText(data []byte, parseTime func(string) (time.Duration, bool)) (cues []Cue, _ error) {
	lineEnds := strings.NewReplacer("\r\n", "\n", "\r", "\n")
	for i, line := range strings.Split(lineEnds.Replace(string(charset.FromUTF16(data))), "\n") {
		if line = strings.TrimSpace(charset.DecodeLine([]byte(strings.TrimPrefix(line, "\uFEFF")))); line == "" || line[0] == '#' {
			continue
		}
		c, err := readLine(line, parseTime)
		if cues = append(cues, c); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return cues, nil
}

func readLine(line string, parseTime func(string) (time.Duration, bool)) (c Cue, err error) {
	word, rest := firstWord(line)
	var ok bool
	if c.At, ok = parseTime(word); !ok || c.At < 0 || c.At > MaxTime {
		return c, fmt.Errorf("%.40q is not a time: write it as 1:30.5 or 90.5", word)
	}
	if names, chosen := strings.CutPrefix(rest, "@"); chosen {
		if quoted, err := strconv.QuotedPrefix(names); err == nil {
			names, rest = quoted[1:len(quoted)-1], names[len(quoted):]
		} else {
			names, rest = firstWord(names)
		}
		c.To = strings.Split(names, ",")
	}
	c.Message, err = Parse(rest)
	return c, err
}
