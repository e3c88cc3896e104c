package decode

import "github.com/driftless/driftless/internal/audio"

// layoutOf follows a file's channel mask if it names every channel with one that we know.
// Surplus bits are to be ignored, from the top.
func layoutOf(channels int, mask uint32) audio.Layout {
	var layout audio.Layout
	if named := audio.Layout(mask).Split(); len(named) >= channels {
		for _, channel := range named[:channels] {
			layout |= channel
		}
	}
	// Many programs label mono as front left, and it should not play from one side.
	if channels == 1 || !layout.Valid() {
		return audio.DefaultLayout(channels)
	}
	return layout
}
