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

// split needs no spaces around symbols, though the grammar does: apps leave them out.
func split(text string) (tokens []token, err error) {
	const spaces, comparing = " \t\n\v\f\r", "=!<>"
	for text += " "; ; { // so that every word has an end
		if text = strings.TrimLeft(text, spaces); text == "" {
			return tokens, nil
		}
		next := token{kind: symbol}
		switch end := strings.IndexAny(text, spaces+comparing+`()"`); {
		case text[0] == '"':
			next.kind = quoted
			if next.text, text, err = unquote(text[1:]); err != nil {
				return nil, err
			}
		case end > 0:
			next, text = token{word, text[:end]}, text[end:]
		case text[0] == '(' || text[0] == ')':
			next.text, text = text[:1], text[1:]
		default:
			rest := strings.TrimLeft(text, comparing)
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
