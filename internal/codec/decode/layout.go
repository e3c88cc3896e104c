package decode

import "github.com/driftless/driftless/internal/audio"

// layoutOf returns the layout for a channel count and a WAV channel mask. It uses the default layout unless
// the mask gives a known position to every channel. Surplus high bits are ignored, as WAV specifies.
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
