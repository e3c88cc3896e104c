package decode

import (
	"errors"
)

func sniffPlaylist(src *inputBuffer) bool {
	return hasAnyAt(0, "#EXTM3U", "[playlist]", "ffconcat")(src)
}

func refusePlaylist(*inputBuffer) (decoder, error) {
	return nil, errors.New("not audio but a playlist: play one of the addresses in it")
}
