package hls

import (
	"context"
	"errors"

	"github.com/driftless/driftless/internal/input/fetch"
)

// maxMasterDepth is how many Master Playlists may lie between a variant and its Media Playlist. RFC 8216 allows
// none, but services that insert advertisements add one.
const maxMasterDepth = 2

var errNestedMasters = errors.New("the HLS playlist leads only to other lists of streams")

// variantSet is the Media Playlists that offer one programme, the best first.
type variantSet struct {
	loader *loader
	origin location // as the user gave it
	want   preferences
	lists  []location
}

func locationOf(document fetch.Document) location { return location{document.URL, document.Scope} }

// read takes the variants from the playlist at the origin. A Media Playlist is its own only variant.
func (v *variantSet) read(document fetch.Document) error {
	master := parseMasterList(document.Data)
	if master == nil {
		v.lists = []location{locationOf(document)}
		return nil
	}
	lists, err := v.choose(master, locationOf(document))
	if err == nil {
		v.lists = lists
	}
	return err
}

// refresh fetches the origin again, as the URLs that it led to may have been those of a session that has expired.
func (v *variantSet) refresh(ctx context.Context) error {
	document, err := v.loader.playlist(ctx, v.origin)
	if err != nil {
		return err
	}
	return v.read(document)
}

func (v *variantSet) choose(master *masterList, base location) (lists []location, err error) {
	uris, err := master.choose(v.want)
	for _, uri := range uris {
		var list location
		if list, err = base.resolve(uri); err == nil {
			lists = append(lists, list)
		}
	}
	if len(lists) == 0 {
		return nil, err
	}
	return lists, nil
}

// load fetches a Media Playlist.
func (v *variantSet) load(ctx context.Context, from location) (*mediaList, error) {
	for range maxMasterDepth + 1 {
		document, err := v.loader.playlist(ctx, from)
		if err != nil {
			return nil, err
		}
		master := parseMasterList(document.Data)
		if master == nil {
			return parseMediaList(document.Data, locationOf(document))
		}
		lists, err := v.choose(master, locationOf(document))
		if err != nil {
			return nil, err
		}
		from = lists[0]
	}
	return nil, errNestedMasters
}
