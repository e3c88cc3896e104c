package fetch

import "fmt"

// MaxURLBytes is the length of the longest URL that an app or a request may give to play. A track's URL is repeated
// in statuses and events.
const MaxURLBytes = 8 << 10

// CheckLength returns an error for a URL of any scheme that is longer than MaxURLBytes.
func CheckLength(rawURL string) error {
	if len(rawURL) > MaxURLBytes {
		return fmt.Errorf("the URL has %d bytes, and the limit is %d KiB", len(rawURL), MaxURLBytes>>10)
	}
	return nil
}
