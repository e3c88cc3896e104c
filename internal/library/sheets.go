package library

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/natural"
)

// sheet is a CUE sheet, as it was when it had this size and modification time.
type sheet struct {
	cuesheet.Sheet
	Size, Modified int64
	Broken         bool
}

// division says how an audio file is divided into tracks.
type division struct {
	Beside *cuesheet.File // what a sheet in its folder said of it when it was read, or nil
	Parts  []*file        // nil if the file is one track
}

// beside returns the sheet that the file was read with, or nil.
func (f *file) beside() *cuesheet.File {
	if f.Division == nil {
		return nil
	}
	return f.Division.Beside
}

// parts returns nil for a file that is one track.
func (f *file) parts() []*file {
	if f.Division == nil {
		return nil
	}
	return f.Division.Parts
}

// tracksIn returns the parts of a file, or else the file itself. A file that cannot be decoded here stays whole,
// as a third-party renderer may still play that.
func (r *rootFolder) tracksIn(f *file) []*file {
	if f.parts() != nil && slices.Contains(r.decodable, f.Info.Format.MIME()) {
		return f.parts()
	}
	return []*file{f}
}

// addSheets adds the CUE sheets among a folder's entries to its listing, and returns what they say of each audio
// file, by its name. before is the previous listing, or nil.
func (s *scan) addSheets(listing *folder, entries []fs.DirEntry, before *folder) map[string]*cuesheet.File {
	var sheets []cuesheet.Sheet
	var audio []string
	for _, entry := range entries {
		switch name := entry.Name(); {
		case natural.HasAudioExtension(name) && !entry.IsDir():
			audio = append(audio, name)
		case cuesheet.HasExtension(name):
			if current := s.currentSheet(listing.Path, name, before); current != nil {
				listing.Sheets = append(listing.Sheets, current)
				sheets = append(sheets, current.Sheet)
			}
		}
	}
	return cuesheet.Match(sheets, audio, s.root.codePage)
}

// currentSheet reads a sheet, unless the previous listing has it unchanged. It returns nil if name is not a
// regular file inside the root folder.
func (s *scan) currentSheet(folderPath, name string, before *folder) *sheet {
	pathInRoot := path.Join(folderPath, name)
	info, err := s.dir.Stat(pathInRoot)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	current := &sheet{Sheet: cuesheet.Sheet{Name: name}, Size: info.Size(), Modified: info.ModTime().UnixNano()}
	known := before.sheetNamed(name)
	if known.Size == current.Size && known.Modified == current.Modified && !known.Broken {
		return known
	}
	content, _, err := openRegular(s.dir, pathInRoot)
	if err == nil {
		defer content.Close()
		current.Files, err = cuesheet.Read(content, s.root.codePage)
	}
	current.Broken = err != nil && !errors.Is(err, cuesheet.ErrNoTracks) // other kinds of file have this extension too
	if current.Broken && !known.Broken {
		s.logUnreadable(pathInRoot, err)
	}
	return current
}

// sheetNamed returns a sheet of a listing, which may be nil. If there is none, it returns one of a size that no
// file has.
func (f *folder) sheetNamed(name string) *sheet {
	if f != nil {
		if i := slices.IndexFunc(f.Sheets, func(s *sheet) bool { return s.Name == name }); i >= 0 {
			return f.Sheets[i]
		}
	}
	return &sheet{Size: -1}
}

// divide applies a CUE sheet, or the file's own table of contents, to a file whose tags have just been read. It
// then takes missing tags from pathInRoot. If the sheet does not fit, it returns why, and does without it.
func (f *file) divide(beside *cuesheet.File, pathInRoot string, codePage charset.CodePage) error {
	name := decodePath(pathInRoot, codePage)
	parts, err := f.Info.Parts(beside)
	f.Info.Contents = nil
	var files []*file
	for _, part := range parts {
		if part.Span.IsWhole() {
			f.Info = part.Info
			break
		}
		// The images of a set often share a folder and a title, as "Album CD1.flac" and "Album CD2.flac" do.
		if _, disc := cutDisc(stem(path.Base(name))); part.Disc <= 1 {
			part.Disc = cmp.Or(disc, part.Disc)
		}
		fillFromNames(&part.Info, name)
		cut := *f
		cut.Info, cut.Span = part.Info, part.Span
		files = append(files, &cut)
	}
	fillFromNames(&f.Info, name)
	if beside != nil || files != nil {
		f.Division = &division{beside, files}
	}
	f.internTags()
	return err
}
