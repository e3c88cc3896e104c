package xmltext

import "strings"

const whiteSpace = " \t\r\n"

// tag is a start tag, an end tag or an empty-element tag.
type tag struct {
	name       string
	attributes []attribute
	isEnd      bool // </name>
	isEmpty    bool // <name/>
}

// attribute is one attribute of a tag. Its value is not yet unescaped, and quote is the character to put around it.
type attribute struct{ name, quote, value string }

// cutTag parses the tag at the start of text, which begins with <, and returns the text after it. ok is false if
// there is no valid tag. It is false too once t has more than maxAttributes attributes, which the caller can check.
func cutTag(text string) (t tag, rest string, ok bool) {
	rest, t.isEnd = strings.CutPrefix(text[1:], "/")
	length := nameLength(rest)
	t.name, rest = rest[:length], rest[length:]
	for length > 0 && len(t.attributes) <= maxAttributes {
		rest, t.isEmpty = strings.CutPrefix(strings.TrimLeft(rest, whiteSpace), "/")
		rest, ok = strings.CutPrefix(rest, ">")
		if ok {
			return t, rest, true
		}
		var a attribute
		a, rest, ok = cutAttribute(rest)
		if !ok {
			break
		}
		t.attributes = append(t.attributes, a)
	}
	return t, "", false
}

// cutAttribute parses the attribute at the start of text, and returns the text after it. It accepts an unquoted value.
func cutAttribute(text string) (a attribute, rest string, ok bool) {
	length := nameLength(text)
	a.name = text[:length]
	rest, ok = strings.CutPrefix(strings.TrimLeft(text[length:], whiteSpace), "=")
	rest = strings.TrimLeft(rest, whiteSpace)
	if !ok || length == 0 || rest == "" {
		return a, "", false
	}
	if rest[0] == '"' || rest[0] == '\'' {
		a.quote = rest[:1]
		a.value, rest, ok = strings.Cut(rest[1:], a.quote)
		return a, rest, ok
	}
	end := strings.IndexAny(rest, whiteSpace+`/<>"`)
	if end <= 0 {
		return a, "", false
	}
	a.quote = `"`
	a.value = rest[:end]
	return a, rest[end:], true
}

// nameLength returns the length of the XML name at the start of text, or 0 if there is none. It accepts only ASCII,
// as UPnP's names are all ASCII, and at most one namespace prefix.
func nameLength(text string) int {
	hasPrefix := false
	for i := range len(text) {
		switch c := text[i]; {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', c == '_':
		case i > 0 && ('0' <= c && c <= '9' || c == '-' || c == '.'):
		case i > 0 && c == ':' && !hasPrefix:
			hasPrefix = true
		default:
			return i
		}
	}
	return len(text)
}
