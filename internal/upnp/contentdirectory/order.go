package contentdirectory

import (
	"slices"

	"github.com/driftless/driftless/internal/library"
)

// keepPlaylistOrder takes the sort out of a query for a playlist, if it is one that apps ask of every container.
func keepPlaylistOrder(index *library.Index, id string, query library.Query) library.Query {
	container, err := index.Find(id)
	if err == nil && container.Kind() == library.Playlist && isDefaultSort(query.Sort) {
		query.Sort = nil
	}
	return query
}

// isDefaultSort reports whether a sort is meant to give a container its natural order, and is not a user's choice.
// Such a sort has the track number, for albums, or else only the class and the title, for folders.
func isDefaultSort(keys []library.Sort) bool {
	isUnusual := func(key library.Sort) bool {
		return key != library.Sort{By: library.ByTitle} && key.By != library.ByKind
	}
	return slices.Contains(keys, library.Sort{By: library.ByNumber}) || !slices.ContainsFunc(keys, isUnusual)
}
