package align

import (
	"fmt"

	"github.com/driftless/driftless/internal/audio"
)

const (
	backs = audio.BackLeft | audio.BackRight
	sides = audio.SideLeft | audio.SideRight
)

// usualLayouts lists, for each number of extra channels, the layouts that they usually have, in order
// of preference.
var usualLayouts = [audio.MaxChannels][]audio.Layout{
	1: {audio.Centre, audio.LFE, audio.BackCentre},
	2: {backs, sides},
	3: {audio.Centre | backs, audio.LFE | backs, audio.BackCentre | sides},
	4: {audio.Centre | audio.LFE | backs, backs | sides},
	5: {audio.Centre | audio.LFE | audio.BackCentre | sides, audio.LFE | backs | sides},
	6: {audio.Centre | audio.LFE | backs | sides, audio.LFE | backs | audio.BackCentre | sides},
	7: {audio.LFE | backs | audio.LeftOfCentre | audio.RightOfCentre | sides},
}

// joinLayouts returns the layout of the base's channels followed by the extra's. A file stores its
// channels in the order of their bits in the channel mask, so all the extra's bits must lie above the
// base's. If the extra's own layout does not, the first of usualLayouts that does is taken.
func joinLayouts(base, extra audio.Layout) (audio.Layout, error) {
	if total := base.Channels() + extra.Channels(); total > audio.MaxChannels {
		return 0, fmt.Errorf("%d channels and %d more make %d, and a file may have %d: leave some of the extra channels out",
			base.Channels(), extra.Channels(), total, audio.MaxChannels)
	}
	for _, layout := range append([]audio.Layout{extra}, usualLayouts[extra.Channels()]...) {
		if lowestBit := layout & -layout; lowestBit > base {
			return base | layout, nil
		}
	}
	return 0, fmt.Errorf("a file has no places for %d more channels after the base's %s: use a base with fewer channels",
		extra.Channels(), base)
}
