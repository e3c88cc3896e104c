package output

import "time"

const (
	// steadyHighWater is the most that a card holds of a revisable feed while this host does not stall. The volume is
	// applied before the card, so this is also how long a change of volume takes to be heard.
	steadyHighWater = normalLowWater + 4*normalBlock
	// stallThreshold is how late the write loop may be before that counts as a stall. It is about half of the lateness
	// that would empty a card at steadyHighWater, so most hosts that stall are noticed before a stall is heard.
	stallThreshold = 30 * time.Millisecond
	// A host counts as steady after firstTrial with no stall, or after laterTrial once it has stalled.
	firstTrial = 2 * time.Second
	laterTrial = time.Minute
)

// stallDetector tells whether a host runs the write loop punctually enough for the card to hold little.
type stallDetector struct {
	steadyFor time.Duration // of playing, since the start or the last stall
	stalled   bool
	underran  bool // which rules the host out for as long as the card is open
}

// observe notes how much the card played between two writes, and how much of that time the loop meant to sleep.
func (d *stallDetector) observe(played, slept time.Duration) {
	d.steadyFor += played
	if played-slept > stallThreshold {
		d.steadyFor = 0
		d.stalled = true
	}
}

func (d *stallDetector) isSteady() bool {
	if d.stalled {
		return !d.underran && d.steadyFor >= laterTrial
	}
	return !d.underran && d.steadyFor >= firstTrial
}
