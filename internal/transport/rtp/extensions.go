package rtp

import (
	"slices"
	"strings"
)

// Extensions are what a Sender may add to plain RTP, if the receiver supports them. They can change
// from one packet to the next.
type Extensions struct {
	FEC       bool // send FlexFEC packets
	Lossless  bool // compress the payload losslessly
	Lossless2 bool // the same in a tighter format, which is used if both are set
}

// Compresses reports whether e has either lossless format.
func (e Extensions) Compresses() bool { return e.Lossless || e.Lossless2 }

// KnownExtensions lists the extensions that this package can receive, as the Playout service names them.
const KnownExtensions = "flexfec,lossless,lossless2"

// ParseExtensions reads a list in the form of KnownExtensions. It ignores unknown names.
func ParseExtensions(list string) Extensions {
	names := strings.Split(list, ",")
	return Extensions{
		FEC:       slices.Contains(names, "flexfec"),
		Lossless:  slices.Contains(names, "lossless"),
		Lossless2: slices.Contains(names, "lossless2"),
	}
}
