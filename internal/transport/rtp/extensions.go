package rtp

import (
	"slices"
	"strings"
)

// Extensions are what a sender may add to plain RTP, for a receiver that takes them. They can change
// from one packet to the next.
type Extensions struct {
	FEC      bool
	Lossless bool
}

// KnownExtensions names those that a Receiver takes, as the Playout service does.
const KnownExtensions = "flexfec,lossless"

// ParseExtensions reads such a list, and passes over names that it does not know.
func ParseExtensions(list string) Extensions {
	names := strings.Split(list, ",")
	return Extensions{FEC: slices.Contains(names, "flexfec"), Lossless: slices.Contains(names, "lossless")}
}
