package device

import (
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

// alsaPositions are the values of snd_pcm_chmap_position for each channel, the best first.
var alsaPositions = map[audio.Layout][]uint32{
	audio.FrontLeft: {3}, audio.FrontRight: {4}, audio.Centre: {7}, audio.LFE: {8},
	audio.BackLeft: {5, 9}, audio.BackRight: {6, 10}, audio.SideLeft: {9, 5}, audio.SideRight: {10, 6},
	audio.BackCentre: {11}, audio.LeftOfCentre: {12}, audio.RightOfCentre: {13},
}

// mapChannels returns, for each channel of a layout, the index of the card's output that is to play it. nil means
// the outputs in their order. positions is the card's ALSA channel map, or nil if it has none.
func mapChannels(layout audio.Layout, positions []uint32) (outputIndexes []int) {
	if layout.Channels() <= 2 {
		return nil
	}
	for _, channel := range layout.Split() {
		for _, position := range alsaPositions[channel] {
			if i := slices.Index(positions, position); i >= 0 && !slices.Contains(outputIndexes, i) {
				outputIndexes = append(outputIndexes, i)
				break
			}
		}
	}
	switch n := layout.Channels(); {
	case len(outputIndexes) == n:
		return outputIndexes
	case n == 6, n == 8: // by convention ALSA has the back pair before centre and LFE, and WAV has it after
		return []int{0, 1, 4, 5, 2, 3, 6, 7}[:n]
	case layout == audio.DefaultLayout(5): // surround50
		return []int{0, 1, 4, 2, 3}
	}
	return nil
}
