package cuesheet

import (
	"path"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/natural"
)

// Sheet is a CUE sheet that lies beside its audio.
type Sheet struct {
	Name  string // of the sheet's own file, without its folder
	Files []File
}

// rules are the ways in which a FILE of a sheet may mean an audio file, the surest first. Each gives the name
// that is wanted, or "" if it does not apply, and the form of an audio file's name that must equal it.
var rules = []struct {
	wanted func(sheet Sheet, file string) string
	form   func(name string) string
}{
	{func(_ Sheet, file string) string { return file }, func(name string) string { return name }},
	{func(_ Sheet, file string) string { return natural.Fold(file) }, natural.Fold},
	// The audio was compressed after ripping, so album.wav is now album.flac.
	{func(_ Sheet, file string) string { return foldedStem(file) }, foldedStem},
	// Both were renamed, to album.flac and either album.flac.cue or album.cue.
	{ownStem, natural.Fold},
	{ownStem, foldedStem},
}

// Match finds the audio files that the sheets of one folder describe. names are those of the folder's audio
// files, and the keys of the result. So a sheet can lead nowhere else, whatever path it holds.
//
// No audio file is matched twice, and no FILE is. Where two sheets describe one file, the surer match wins, and
// then the earlier sheet.
func Match(sheets []Sheet, names []string, codePage charset.CodePage) map[string]*File {
	if len(sheets) == 0 {
		return nil
	}
	matched := map[string]*File{}
	taken := map[*File]bool{}
	for _, rule := range rules {
		byForm := map[string]string{}
		for _, name := range slices.Backward(names) {
			byForm[rule.form(codePage.DecodeTag([]byte(name)))] = name
		}
		for _, sheet := range sheets {
			sheet.Name = codePage.DecodeTag([]byte(sheet.Name))
			for i := range sheet.Files {
				file := &sheet.Files[i]
				wanted := rule.wanted(sheet, file.Name[strings.LastIndexAny(file.Name, `/\`)+1:])
				name, found := byForm[wanted]
				if !found || wanted == "" || taken[file] {
					continue
				}
				taken[file] = true
				if matched[name] == nil {
					matched[name] = file
				}
			}
		}
	}
	return matched
}

// ownStem is the name of a sheet that has one file, without ".cue".
func ownStem(sheet Sheet, _ string) string {
	if len(sheet.Files) != 1 {
		return ""
	}
	return foldedStem(sheet.Name)
}

func foldedStem(name string) string { return natural.Fold(strings.TrimSuffix(name, path.Ext(name))) }
