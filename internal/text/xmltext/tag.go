package xmltext

import "strings"

const whiteSpace = " \t\r\n"

type tag struct {
	name           string
	attributes     []attribute
	isEnd, isEmpty bool
}

type attribute struct{ name, quote, value string }

// cutTag reads the tag at the start of text, if it is one. It gives up after too many attributes.
func cutTag(text string) (t tag, rest string, ok bool) {
	rest, t.isEnd = strings.CutPrefix(text[1:], "/")
	length := nameLength(rest)
	t.name, rest = rest[:length], rest[length:]
	for length > 0 && len(t.attributes) <= maxAttributes {
		rest, t.isEmpty = strings.CutPrefix(strings.TrimLeft(rest, whiteSpace), "/")
		if rest, ok = strings.CutPrefix(rest, ">"); ok {
			return t, rest, true
		}
		var a attribute
		if a, rest, ok = cutAttribute(rest); !ok {
			break
		}
		t.attributes = append(t.attributes, a)
	}
	return t, "", false
}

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
	a.quote, a.value = `"`, rest[:end]
	return a, rest[end:], true
}

// nameLength measures the name at the start of text. UPnP's names are all ASCII.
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
