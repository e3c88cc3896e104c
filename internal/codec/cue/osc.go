package cue

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	oscInteger = regexp.MustCompile(`^[-+]?\d+$`)
	oscFloat   = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// parseOSC encodes an address and its arguments as an OSC 1.0 message. Each argument's type follows
// from how it is written: 1, 0.5, true, false, or else a string, which may be in quotes.
func parseOSC(text string) ([]byte, error) {
	address, rest := firstWord(text)
	if !strings.HasPrefix(address, "/") {
		return nil, fmt.Errorf("%.40q is no OSC address: it starts with a slash, as in /cue/1/go", address)
	}
	typeTags := ","
	var arguments []byte
	for rest != "" {
		word, after := firstWord(rest)
		switch {
		case word[0] == '"':
			value, afterQuotes, ok := cutQuoted(rest)
			if !ok || strings.Contains(value, "\x00") {
				return nil, fmt.Errorf("%.40s is no whole string: end it with a quote, and double any backslash", rest)
			}
			typeTags += "s"
			arguments = appendOSCString(arguments, value)
			after = afterQuotes
		case oscInteger.MatchString(word):
			n, err := strconv.ParseInt(word, 10, 32)
			if err != nil {
				return nil, fmt.Errorf("%.40s is too large for OSC's 32 bits: put it in quotes for a string", word)
			}
			typeTags += "i"
			arguments = binary.BigEndian.AppendUint32(arguments, uint32(n))
		case oscFloat.MatchString(word):
			x, _ := strconv.ParseFloat(word, 32) // it can only be out of range, which gives an infinity
			typeTags += "f"
			arguments = binary.BigEndian.AppendUint32(arguments, math.Float32bits(float32(x)))
		case word == "true":
			typeTags += "T"
		case word == "false":
			typeTags += "F"
		default:
			typeTags += "s"
			arguments = appendOSCString(arguments, word)
		}
		rest = after
	}
	message := appendOSCString(nil, address)
	message = appendOSCString(message, typeTags)
	return append(message, arguments...), nil
}

// cutQuoted reads the Go string literal that text starts with.
func cutQuoted(text string) (value, rest string, ok bool) {
	quoted, err := strconv.QuotedPrefix(text)
	if err != nil {
		return "", "", false
	}
	value, err = strconv.Unquote(quoted)
	return value, strings.TrimSpace(text[len(quoted):]), err == nil
}

// appendOSCString appends text and one to four zero bytes, which make its length a multiple of four.
func appendOSCString(data []byte, text string) []byte {
	data = append(data, text...)
	return append(data, make([]byte, 4-len(text)%4)...)
}
