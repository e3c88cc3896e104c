package library

import (
	"fmt"
	"path"
	"slices"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/codec/tags"
)

var knownFormats = len(tags.Formats())

// check refuses a cached listing that no scan would have made. A folder inside itself would make a walk
// run for ever, and an unknown format has no MIME type.
func (f *folder) check() error {
	badName := func(name string) bool { return name == "." || name == ".." || name == "/" || name != path.Base(name) }
	badPart := func(f *file) bool { return badName(f.Name) || int(f.Info.Format) >= knownFormats }
	badFile := func(f *file) bool { return badPart(f) || slices.ContainsFunc(f.parts(), badPart) }
	badSheet := func(s *sheet) bool {
		return slices.ContainsFunc(s.Files, func(f cuesheet.File) bool { return len(f.Tracks) == 0 })
	}
	hasDuplicates := len(slices.Compact(slices.Sorted(slices.Values(f.Subfolders)))) < len(f.Subfolders)
	badSubfolders := hasDuplicates || slices.ContainsFunc(f.Subfolders, badName)
	badFiles := slices.ContainsFunc(f.Tracks, badFile) || slices.ContainsFunc(f.Lists, badFile)
	if badSubfolders || badFiles || slices.ContainsFunc(f.Sheets, badSheet) {
		return fmt.Errorf("its listing of %.80q is damaged", f.Path)
	}
	return nil
}
