package broadcast

import "strings"

// IsAddress reports whether a URL is one to listen at, and not one to fetch.
func IsAddress(url string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(url), "://")
	return found && (scheme == "udp" || scheme == "rtp")
}
