package rtp

import (
	"slices"
	"strings"
)

// Extras are what a sender may add to plain RTP, for a receiver that takes them. They can change
// from one packet to the next.
type Extras struct {
	Parity   bool
	Lossless bool
}

// KnownExtras names those that a Receiver takes, as the Playout service does.
const KnownExtras = "flexfec,lossless"

// ParseExtras reads such a list, and passes over names that it does not know.
func ParseExtras(list string) Extras {
	names := strings.Split(list, ",")
	return Extras{Parity: slices.Contains(names, "flexfec"), Lossless: slices.Contains(names, "lossless")}
}
