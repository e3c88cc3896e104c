// Package label keeps names and titles as plain text, wherever they came from.
package label

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxName is the most characters in a name, as UPnP advises for a friendly name.
const MaxName = 63

// Clean makes text safe for one line of a terminal or a log.
func Clean(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return ' '
		}
		return r
	}, text))
}

// Name makes a usable name of one that a device gave itself.
func Name(text string) string {
	runes := []rune(Clean(strings.ReplaceAll(text, ",", " ")))
	return strings.TrimSpace(string(runes[:min(len(runes), MaxName)]))
}

// CheckName says why a name that a person chose for a speaker or a group will not do.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("a name cannot be empty")
	case utf8.RuneCountInString(name) > MaxName:
		return fmt.Errorf("a name has at most %d characters", MaxName)
	case strings.Contains(name, ","):
		return errors.New("a name cannot hold a comma, which separates names in --to")
	case Clean(name) != name:
		return errors.New("a name cannot hold control characters, or start or end with a space")
	}
	return nil
}
