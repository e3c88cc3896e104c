package upnp

import "strings"

// Boolean writes the one form that UDA 1.1, 2.5 still allows to be sent.
func Boolean(b bool) string {
	if b {
		return "1"
	}
	return "0"
}

// ParseBoolean reads all the forms that there have been.
func ParseBoolean(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "1", "true", "yes":
		return true, true
	case "0", "false", "no":
		return false, true
	}
	return false, false
}
