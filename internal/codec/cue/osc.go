package cue

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	oscInteger = regexp.MustCompile(`^[-+]?\d+$`)
	oscFloat   = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

	decimalComma = regexp.MustCompile(`^[-+]?\d*,\d+$`)
	// thousands may have either a decimal comma or a thousands separator.
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	// numberAndMore is a number that runs into a list or a comment, as in "1,", "1,2,3" or "1#".
	numberAndMore = regexp.MustCompile(`^[-+]?[\d.]*\d[,;#]`)
	hexColour     = regexp.MustCompile(`^#([[:xdigit:]]{3,4}|[[:xdigit:]]{6}|[[:xdigit:]]{8})$`)

	// minusSigns are what word processors make of a hyphen: the minus sign and the en dash.
	minusSigns = strings.NewReplacer("\u2212", "-", "\u2013", "-")
)

// oscArgument is one argument of an OSC message.
type oscArgument struct {
	typeTag byte
	data    []byte
	text    string // its standard spelling
}

// parseOSC encodes an address and its arguments as an OSC 1.0 message, up to any comment. The message's text has
// only standard spellings, because a source or a speaker of an older version may be the next to parse it.
func parseOSC(text string) (Message, error) {
	address, rest := firstWord(text)
	if !strings.HasPrefix(address, "/") || startsComment(text) {
		return Message{}, fmt.Errorf("%.40q is no OSC address: it starts with a slash, as in /cue/1/go", address)
	}
	if strings.Contains(address, "#") {
		return Message{}, fmt.Errorf("%.40q is no OSC address: put spaces around the # of a comment", address)
	}
	words := []string{OSC, address}
	typeTags := []byte{','}
	var data []byte
	for rest != "" && !startsComment(rest) {
		argument, after, err := cutOSCArgument(rest)
		if err != nil {
			return Message{}, err
		}
		words = append(words, argument.text)
		typeTags = append(typeTags, argument.typeTag)
		data = append(data, argument.data...)
		rest = after
	}
	encoded := slices.Concat(oscString(address), oscString(string(typeTags)), data)
	return Message{Kind: OSC, Bytes: encoded, Text: strings.Join(words, " ")}, nil
}

// cutOSCArgument reads the argument that text starts with.
func cutOSCArgument(text string) (argument oscArgument, rest string, err error) {
	if !startsQuote(text) {
		word, rest := firstWord(text)
		argument, err := parseOSCWord(word)
		return argument, rest, err
	}
	value, rest, err := cutQuoted(text)
	return oscArgument{'s', oscString(value), strconv.Quote(value)}, rest, err
}

// parseOSCWord reads an argument that is not in quotes. Its type follows from how it is written: 1, 0.5, true, false,
// or else a string. It refuses a word that may well be meant as something else.
func parseOSCWord(word string) (oscArgument, error) {
	number := minusSigns.Replace(word)
	if decimalComma.MatchString(number) && !thousands.MatchString(number) {
		number = strings.Replace(number, ",", ".", 1)
	}
	switch {
	case oscInteger.MatchString(number):
		n, err := strconv.ParseInt(number, 10, 32)
		if err != nil {
			return oscArgument{}, fmt.Errorf("%.40s is too large for OSC's 32 bits: put it in quotes for a string", word)
		}
		return oscArgument{'i', binary.BigEndian.AppendUint32(nil, uint32(n)), number}, nil
	case oscFloat.MatchString(number):
		x, _ := strconv.ParseFloat(number, 32) // it can only be out of range, which gives an infinity
		return oscArgument{'f', binary.BigEndian.AppendUint32(nil, math.Float32bits(float32(x))), number}, nil
	case strings.EqualFold(word, "true"):
		return oscArgument{'T', nil, "true"}, nil
	case strings.EqualFold(word, "false"):
		return oscArgument{'F', nil, "false"}, nil
	case numberAndMore.MatchString(number):
		return oscArgument{}, fmt.Errorf(
			"%.40q is unclear: write numbers as in 1000 or 1.5, with spaces between, or put a string in quotes", word)
	case word[0] == '#' && !hexColour.MatchString(word):
		return oscArgument{}, fmt.Errorf(
			"%.40q is unclear: put a space after the # of a comment, or put a string in quotes", word)
	}
	return oscArgument{'s', oscString(word), word}, nil
}

// oscString returns text and one to four zero bytes, which make its length a multiple of four.
func oscString(text string) []byte { return append([]byte(text), make([]byte, 4-len(text)%4)...) }
