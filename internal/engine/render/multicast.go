package render

import "time"

// A speaker that makes its own feed from a multicast stream renders blocks of at least these lengths. It
// gives up on a missing packet two blocks before its card needs it, which the source allows for in its lead.
const (
	MulticastBlock           = 15 * time.Millisecond
	LowLatencyMulticastBlock = time.Millisecond
)
