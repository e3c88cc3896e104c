// Package cue parses and encodes cues: MIDI and OSC messages that a speaker passes on at a set time,
// to an instrument or a lighting desk. It reads them from text and from Standard MIDI Files. It does
// no I/O.
package cue

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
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
	// MaxCues is the most cues that a file or a request may hold.
	MaxCues = 20000
	// MaxTime is the latest time that a cue can have.
	MaxTime = 24 * time.Hour
	// maxBytes limits an encoded message, so that it fits in one datagram.
	maxBytes = 1024
	// maxTextBytes limits a message's text. It allows six characters for a byte, as in "0x3c, ".
	maxTextBytes = 6 * maxBytes
)

var errTooLong = fmt.Errorf("a message is at most %d bytes", maxBytes)

// Message is a MIDI or OSC message.
type Message struct {
	Kind  string `json:"kind"`  // MIDI or OSC
	Bytes []byte `json:"bytes"` // as they are sent
	Text  string `json:"text"`  // from which Parse makes the same message
}

// Cue is a message at a time in a track or a sequence.
type Cue struct {
	At time.Duration `json:"at_ns"`
	To []string      `json:"to,omitempty"` // the names of the speakers; none means all
	Message
}

// Timed is a cue that has been given its time on the reference clock.
type Timed struct {
	When clock.Ref `json:"when"`
	Cue
}

// Sorted sorts cues by time, in place, and returns them. Simultaneous cues keep their order.
func Sorted(cues []Cue) []Cue {
	slices.SortStableFunc(cues, func(a, b Cue) int { return cmp.Compare(a.At, b.At) })
	return cues
}

// Parse reads a message from its text: "midi" and bytes in hex, or "osc", an address and its arguments.
// A comment may follow.
func Parse(text string) (Message, error) {
	if len(text) > maxTextBytes {
		return Message{}, errTooLong
	}
	if !utf8.ValidString(text) || strings.ContainsFunc(text, isUnprintable) {
		return Message{}, errors.New("a message is one line of UTF-8 text")
	}
	var message Message
	kind, rest := firstWord(text)
	switch strings.ToLower(kind) {
	case MIDI:
		data, err := parseMIDI(rest)
		if err != nil {
			return Message{}, err
		}
		message = midiMessage(data)
	case OSC:
		var err error
		message, err = parseOSC(rest)
		if err != nil {
			return Message{}, err
		}
	default:
		return Message{}, fmt.Errorf("%.40q is no kind of message: write midi 90 3c 7f, or osc /address 1", kind)
	}
	if len(message.Bytes) > maxBytes || len(message.Text) > maxTextBytes {
		return Message{}, errTooLong
	}
	return message, nil
}

func isUnprintable(r rune) bool { return !unicode.IsGraphic(r) && r != '\t' }
