package criteria

import (
	"errors"
	"strings"
)

type tokenKind int

const (
	word tokenKind = iota
	symbol
	quoted
)

type token struct {
	kind tokenKind
	text string
}

// tokenise splits criteria into tokens. It needs no spaces around symbols, although the grammar does,
// because apps leave them out.
func tokenise(text string) (tokens []token, err error) {
	const (
		spaces     = " \t\n\v\f\r"
		relational = "=!<>"
	)
	text += " " // so that every word ends at a delimiter
	for {
		text = strings.TrimLeft(text, spaces)
		if text == "" {
			return tokens, nil
		}
		next := token{kind: symbol}
		wordEnd := strings.IndexAny(text, spaces+relational+`()"`)
		switch {
		case text[0] == '"':
			next.kind = quoted
			next.text, text, err = unquote(text[1:])
			if err != nil {
				return nil, err
			}
		case strings.Contains(text[:wordEnd], "["): // a property with an attribute, as in upnp:artist[@role="Composer"]
			end := strings.Index(text, "]") + 1
			if end == 0 {
				return nil, errors.New("a square bracket is not closed")
			}
			next.kind = word
			next.text, text = text[:end], text[end:]
		case wordEnd > 0:
			next.kind = word
			next.text, text = text[:wordEnd], text[wordEnd:]
		case text[0] == '(' || text[0] == ')':
			next.text, text = text[:1], text[1:]
		default:
			rest := strings.TrimLeft(text, relational)
			next.text, text = text[:len(text)-len(rest)], rest
		}
		tokens = append(tokens, next)
	}
}

// unquote reads up to the closing quote. A backslash that escapes nothing stands for itself.
func unquote(text string) (value, rest string, err error) {
	var b strings.Builder
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			return b.String(), text[i+1:], nil
		}
		if strings.HasPrefix(text[i:], `\"`) || strings.HasPrefix(text[i:], `\\`) {
			i++
		}
		b.WriteByte(text[i])
	}
	return "", "", errors.New("a quote is not closed")
}
