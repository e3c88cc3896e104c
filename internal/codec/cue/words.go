package cue

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// firstWord splits text at its first white space, and trims both parts.
func firstWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

var commentStart = regexp.MustCompile(`^(#+|//)$`)

// startsComment reports whether the first word of text is "#" or "//". A longer word may be an argument, as #ff8000 is.
func startsComment(text string) bool {
	word, _ := firstWord(text)
	return commentStart.MatchString(word)
}

// closingQuotes gives, for each mark that opens a string, those that close it. Word processors choose the marks by
// language, and often turn one the wrong way.
var closingQuotes = map[rune]string{
	'"': `"`, '“': doubleQuotes, '”': doubleQuotes, '„': doubleQuotes, '«': "»", '»': "«»",
	'\'': singleQuotes, '‘': singleQuotes, '’': singleQuotes, '‚': singleQuotes,
}

const (
	doubleQuotes = `"“”`
	singleQuotes = `'‘’`
)

func startsQuote(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return closingQuotes[first] != ""
}

// cutQuoted reads the string in quotes that text starts with. In plain double quotes, it is a Go string literal.
// In any others it has no escapes, and ends at the first closing mark that ends a word, which leaves apostrophes alone.
func cutQuoted(text string) (value, rest string, err error) {
	opening, size := utf8.DecodeRuneInString(text)
	if opening == '"' {
		return cutLiteral(text)
	}
	text = text[size:]
	for i, r := range text {
		if !strings.ContainsRune(closingQuotes[opening], r) {
			continue
		}
		rest = text[i+utf8.RuneLen(r):]
		next, _ := utf8.DecodeRuneInString(rest)
		if rest == "" || unicode.IsSpace(next) {
			return text[:i], strings.TrimSpace(rest), nil
		}
	}
	return "", "", fmt.Errorf("%c%.40s is no whole string: end it with a quote", opening, text)
}

func cutLiteral(text string) (value, rest string, err error) {
	literal, _ := strconv.QuotedPrefix(text) // after an error it is empty, which Unquote refuses
	value, err = strconv.Unquote(literal)
	if err != nil || strings.Contains(value, "\x00") {
		return "", "", fmt.Errorf("%.40s is no whole string: end it with a quote, and double any backslash", text)
	}
	return value, strings.TrimSpace(text[len(literal):]), nil
}
