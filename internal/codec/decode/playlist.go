package decode

import (
	"errors"
	"slices"
)

func sniffPlaylist(src *source) bool {
	return slices.ContainsFunc([]string{"#EXTM3U", "[playlist]", "ffconcat"}, func(start string) bool { return src.has(0, start) })
}

func refusePlaylist(*source) (decoder, error) {
	return nil, errors.New("not audio but a playlist: play one of the addresses in it")
}
