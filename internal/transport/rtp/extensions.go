package rtp

import (
	"slices"
	"strings"
)

// Extensions are what a Sender may add to plain RTP, if the receiver supports them. They can change
// from one packet to the next.
type Extensions struct {
	FEC      bool // send FlexFEC packets
	Lossless bool // compress the payload losslessly
}

// KnownExtensions lists the extensions that this package can receive, as the Playout service names them.
const KnownExtensions = "flexfec,lossless"

// ParseExtensions reads a list in the form of KnownExtensions. It ignores unknown names.
func ParseExtensions(list string) Extensions {
	names := strings.Split(list, ",")
	return Extensions{FEC: slices.Contains(names, "flexfec"), Lossless: slices.Contains(names, "lossless")}
}
