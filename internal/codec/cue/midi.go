package cue

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Status bytes of MIDI 1.0. In a note message, the low four bits are the channel.
const (
	noteOff  = 0x80
	noteOn   = 0x90
	sysEx    = 0xF0 // starts a system exclusive message
	endSysEx = 0xF7
)

func isStatus(b byte) bool { return b >= 0x80 }

func midiMessage(data []byte) Message {
	return Message{Kind: MIDI, Bytes: data, Text: fmt.Sprintf("%s %x", MIDI, data)}
}

// dataBytes is how many data bytes follow a status byte other than sysEx.
func dataBytes(status byte) int {
	switch {
	case status&0xE0 == 0xC0: // program change, channel pressure
		return 1
	case status == 0xF1, status == 0xF3: // time code quarter frame, song select
		return 1
	case status < 0xF0, status == 0xF2: // the other channel messages, song position
		return 2
	}
	return 0
}

// parseMIDI reads bytes in hex, up to any comment. They must be whole messages, as a partial one would garble the
// next cue.
func parseMIDI(text string) ([]byte, error) {
	var data []byte
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToLower(text), ",", " ")) {
		if word[0] == '#' || startsComment(word) {
			break
		}
		word = strings.TrimPrefix(word, "0x")
		if len(word) == 1 {
			word = "0" + word
		}
		part, err := hex.DecodeString(word)
		if err != nil {
			return nil, fmt.Errorf("%.40q is not hex: write MIDI bytes as in 90 3c 7f", word)
		}
		data = append(data, part...)
	}
	if _, rest := splitMIDI(data); len(rest) > 0 {
		return nil, fmt.Errorf(
			"% .16x is no whole MIDI message: give its status byte and all its data, as in 90 3c 7f", rest)
	}
	if len(data) == 0 {
		return nil, errors.New("there are no MIDI bytes: write them as in 90 3c 7f")
	}
	return data, nil
}

// splitMIDI returns the whole messages that data starts with, and what is left after them.
func splitMIDI(data []byte) (messages [][]byte, rest []byte) {
	for len(data) > 0 {
		status := data[0]
		length := 1
		for length < len(data) && !isStatus(data[length]) {
			length++
		}
		var whole bool
		if status == sysEx {
			whole = length < len(data) && data[length] == endSysEx
			length++
		} else {
			whole = isStatus(status) && status != endSysEx && length == 1+dataBytes(status)
		}
		if !whole {
			break
		}
		messages = append(messages, data[:length])
		data = data[length:]
	}
	return messages, data
}

// NoteOffs returns a note-off for each note that the cues in sent have left sounding.
func NoteOffs(sent []Cue) []Cue {
	var offs []Cue
	// Going backwards, the first message for a note, a channel and a set of speakers decides.
	decided := map[string]bool{}
	for _, c := range slices.Backward(sent) {
		if c.Kind != MIDI {
			continue
		}
		messages, _ := splitMIDI(c.Bytes)
		for _, m := range slices.Backward(messages) {
			kind, channel := m[0]&0xF0, m[0]&0x0F
			if kind != noteOn && kind != noteOff {
				continue
			}
			note, velocity := m[1], m[2]
			off := midiMessage([]byte{noteOff | channel, note, 0})
			key := fmt.Sprint(c.To, off.Text)
			if !decided[key] && kind == noteOn && velocity > 0 { // a note-on of velocity 0 is a note-off
				offs = append(offs, Cue{At: c.At, To: c.To, Message: off})
			}
			decided[key] = true
		}
	}
	return offs
}
