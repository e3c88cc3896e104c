package library

import (
	"fmt"
	"path"
	"slices"

	"github.com/driftless/driftless/internal/codec/tags"
)

var knownFormats = len(tags.Formats())

// check refuses what no scan would have listed: a folder inside itself has no end, and an unknown
// format no MIME type.
func (f *folder) check() error {
	strange := func(name string) bool { return name == "." || name == ".." || name == "/" || name != path.Base(name) }
	unfit := func(f *file) bool { return strange(f.Name) || int(f.Info.Format) >= knownFormats }
	repeats := len(slices.Compact(slices.Sorted(slices.Values(f.Subfolders)))) < len(f.Subfolders)
	if repeats || slices.ContainsFunc(f.Subfolders, strange) || slices.ContainsFunc(f.Tracks, unfit) || slices.ContainsFunc(f.Lists, unfit) {
		return fmt.Errorf("its listing of %.80q is damaged", f.Path)
	}
	return nil
}
