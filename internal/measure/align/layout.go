package align

import (
	"fmt"

	"github.com/driftless/driftless/internal/audio"
)

const (
	backs = audio.BackLeft | audio.BackRight
	sides = audio.SideLeft | audio.SideRight
)

// places are where so many extra channels usually go, in order of preference.
var places = [audio.MaxChannels][]audio.Layout{
	1: {audio.Centre, audio.LFE, audio.BackCentre},
	2: {backs, sides},
	3: {audio.Centre | backs, audio.LFE | backs, audio.BackCentre | sides},
	4: {audio.Centre | audio.LFE | backs, backs | sides},
	5: {audio.Centre | audio.LFE | audio.BackCentre | sides, audio.LFE | backs | sides},
	6: {audio.Centre | audio.LFE | backs | sides, audio.LFE | backs | audio.BackCentre | sides},
	7: {audio.LFE | backs | audio.LeftOfCentre | audio.RightOfCentre | sides},
}

// join gives the layout of the base followed by the extra. A file holds its channels in the order of
// their bits, so all the extra's must lie above the base's.
func join(base, extra audio.Layout) (audio.Layout, error) {
	if total := base.Channels() + extra.Channels(); total > audio.MaxChannels {
		return 0, fmt.Errorf("%d channels and %d more make %d, and a file may have %d: leave some of the extra channels out",
			base.Channels(), extra.Channels(), total, audio.MaxChannels)
	}
	for _, place := range append([]audio.Layout{extra}, places[extra.Channels()]...) {
		if lowest := place & -place; lowest > base {
			return base | place, nil
		}
	}
	return 0, fmt.Errorf("a file has no places for %d more channels after the base's %s: use a base with fewer channels", extra.Channels(), base)
}
