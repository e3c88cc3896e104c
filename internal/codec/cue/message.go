// Package cue has the messages that a speaker passes on at a set instant, to MIDI gear or a lighting
// desk: how they are written, the files that hold them, and their sending.
package cue

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/driftless/driftless/internal/timing/clock"
)

// The kinds of message.
const (
	MIDI = "midi"
	OSC  = "osc"
)

const (
	// MaxCues bounds a file or a request.
	MaxCues = 20000
	// maxBytes lets a message fit one datagram.
	maxBytes = 1024
)

// Message is what is sent.
type Message struct {
	Kind  string
	Bytes []byte
	Text  string // from which Parse makes it again
}

// Cue is a message at a time in a track or a sequence.
type Cue struct {
	At time.Duration
	To []string // the speakers; none means all
	Message
}

// Timed is a cue with its instant.
type Timed struct {
	When clock.Ref
	Cue
}

// Parse reads "midi" and bytes in hex, or "osc", an address and its arguments.
func Parse(text string) (m Message, err error) {
	kind, rest := firstWord(text)
	m.Kind = strings.ToLower(kind)
	switch {
	case len(text) > 6*maxBytes:
		return m, fmt.Errorf("a message is at most %d bytes", maxBytes)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) && r != '\t' }):
		return m, errors.New("a message is one line of UTF-8 text")
	case m.Kind == MIDI:
		m.Bytes, err = parseMIDI(rest)
		m = midiMessage(m.Bytes)
	case m.Kind == OSC:
		m.Bytes, err = parseOSC(rest)
		m.Text = OSC + " " + rest
	default:
		return m, fmt.Errorf("%.40q is no kind of message: write midi 90 3c 7f, or osc /address 1", kind)
	}
	if len(m.Bytes) > maxBytes {
		err = fmt.Errorf("a message is at most %d bytes", maxBytes)
	}
	return m, err
}

func firstWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

func midiMessage(data []byte) Message { return Message{MIDI, data, fmt.Sprintf("%s %x", MIDI, data)} }

const (
	noteOff, noteOn = 0x80, 0x90
	sysEx, endSysEx = 0xF0, 0xF7
)

// dataBytes follow a status byte other than that of a system exclusive message.
func dataBytes(status byte) int {
	switch {
	case status&0xE0 == 0xC0, status == 0xF1, status == 0xF3:
		return 1
	case status < 0xF0, status == 0xF2:
		return 2
	}
	return 0
}

// parseMIDI takes only whole messages, as a part of one would garble the next cue.
func parseMIDI(text string) (data []byte, _ error) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToLower(text), ",", " ")) {
		if word = strings.TrimPrefix(word, "0x"); len(word) == 1 {
			word = "0" + word
		}
		part, err := hex.DecodeString(word)
		if data = append(data, part...); err != nil {
			return nil, fmt.Errorf("%.40q is not hex: write MIDI bytes as in 90 3c 7f", word)
		}
	}
	if _, rest := splitMIDI(data); len(rest) > 0 {
		return nil, fmt.Errorf("% .16x is no whole MIDI message: give its status byte and all its data, as in 90 3c 7f", rest)
	}
	if len(data) == 0 {
		return nil, errors.New("there are no MIDI bytes: write them as in 90 3c 7f")
	}
	return data, nil
}

// splitMIDI gives the whole messages that data starts with.
func splitMIDI(data []byte) (messages [][]byte, rest []byte) {
	for len(data) > 0 {
		length := 1
		for length < len(data) && data[length] < 0x80 {
			length++
		}
		whole := data[0] >= 0x80 && data[0] != endSysEx && length == 1+dataBytes(data[0])
		if data[0] == sysEx {
			whole, length = length < len(data) && data[length] == endSysEx, length+1
		}
		if !whole {
			break
		}
		messages, data = append(messages, data[:length]), data[length:]
	}
	return messages, data
}

var (
	oscInteger = regexp.MustCompile(`^[-+]?\d+$`)
	oscFloat   = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// parseOSC makes a message of OSC 1.0. An argument's type is taken from how it is written.
func parseOSC(text string) ([]byte, error) {
	address, rest := firstWord(text)
	if !strings.HasPrefix(address, "/") {
		return nil, fmt.Errorf("%.40q is no OSC address: it starts with a slash, as in /cue/1/go", address)
	}
	tags, arguments := ",", []byte(nil)
	for rest != "" {
		word, after := firstWord(rest)
		switch {
		case word[0] == '"':
			quoted, _ := strconv.QuotedPrefix(rest)
			value, err := strconv.Unquote(quoted)
			if err != nil || strings.Contains(value, "\x00") {
				return nil, fmt.Errorf("%.40s is no whole string: end it with a quote, and double any backslash", rest)
			}
			tags, arguments, after = tags+"s", appendOSCString(arguments, value), strings.TrimSpace(rest[len(quoted):])
		case oscInteger.MatchString(word):
			n, err := strconv.ParseInt(word, 10, 32)
			if err != nil {
				return nil, fmt.Errorf("%.40s is too large for OSC's 32 bits: put it in quotes for a string", word)
			}
			tags, arguments = tags+"i", binary.BigEndian.AppendUint32(arguments, uint32(n))
		case oscFloat.MatchString(word):
			x, _ := strconv.ParseFloat(word, 32) // infinite, if out of range
			tags, arguments = tags+"f", binary.BigEndian.AppendUint32(arguments, math.Float32bits(float32(x)))
		case word == "true", word == "false":
			tags += strings.ToUpper(word[:1])
		default:
			tags, arguments = tags+"s", appendOSCString(arguments, word)
		}
		rest = after
	}
	return append(appendOSCString(appendOSCString(nil, address), tags), arguments...), nil
}

func appendOSCString(data []byte, text string) []byte {
	return append(append(data, text...), make([]byte, 4-len(text)%4)...)
}

// NoteOffs gives a note-off for each note that some cues have left sounding.
func NoteOffs(sent []Cue) (releases []Cue) {
	settled := map[string]bool{}
	for _, c := range slices.Backward(sent) {
		if c.Kind != MIDI {
			continue
		}
		messages, _ := splitMIDI(c.Bytes)
		for _, m := range slices.Backward(messages) {
			if m[0]&0xE0 != noteOff {
				continue
			}
			off := midiMessage([]byte{noteOff | m[0]&0x0F, m[1], 0})
			key := fmt.Sprint(c.To, off.Text)
			if !settled[key] && m[0]&0xF0 == noteOn && m[2] > 0 {
				releases = append(releases, Cue{c.At, c.To, off})
			}
			settled[key] = true
		}
	}
	return releases
}
