package natural

import "strings"

// Hidden reports whether a person would not expect a file to be listed.
// It spares titles that open with an ellipsis, and knows what Windows and NAS boxes leave about.
func Hidden(name string) bool {
	switch name {
	case "$RECYCLE.BIN", "System Volume Information", "@eaDir", "#recycle", "__MACOSX", "lost+found":
		return true
	}
	return strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "...")
}
