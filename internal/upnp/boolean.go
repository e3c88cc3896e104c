package upnp

import "strings"

// Boolean formats b as "1" or "0", the only forms that may be sent (UDA 1.1, 2.5).
func Boolean(b bool) string {
	if b {
		return "1"
	}
	return "0"
}

// ParseBoolean reads "1" and "0", and the deprecated "true", "false", "yes" and "no", in any case.
func ParseBoolean(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "1", "true", "yes":
		return true, true
	case "0", "false", "no":
		return false, true
	}
	return false, false
}
