package library

import (
	"cmp"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

var (
	// discSuffix matches "Album (Disc 2)" and "Album CD 1 of 2".
	discSuffix = regexp.MustCompile(`(?i)^(.*?)[-\s,_(\[]*\b(?:cd|dis[ck])[-\s._]*(\d{1,2})(?:\s*(?:of|/)\s*\d+)?[)\]]?$`)
	// discFolder matches "CD2" and "Disc 2 - Live".
	discFolder = regexp.MustCompile(`(?i)^(?:cd|dis[ck])[-\s._]*(\d{1,2})\b`)
	// numberPrefix matches an optional disc number, a track number and the title. A number without
	// punctuation after it must have two digits: "01 Intro" has a track number, and "7 Seconds" has none.
	numberPrefix = regexp.MustCompile(`^(?:(\d)-)?(?:(\d{1,3})\s*[-.)]\s+|(\d\d)[-.\s]+)(\S.*)$`)
)

// fillFromNames takes what the tags lack from a path such as "Artist/Album/CD2/03 - Title.mp3".
func fillFromNames(info *tags.Info, name string) {
	albumPath, disc := albumFolder(path.Dir(name))
	if title, number := cutDisc(info.Album); title != "" && number > 0 {
		info.Album = title
		disc = number
	}
	title := stem(path.Base(name))
	if !strings.Contains(title, " ") {
		title = strings.ReplaceAll(title, "_", " ")
	}
	if part := numberPrefix.FindStringSubmatch(title); part != nil {
		disc = cmp.Or(disc, parseNumber(part[1]))
		title = part[4]
		info.Number = cmp.Or(info.Number, parseNumber(part[2]+part[3]))
	}
	artist, rest, found := strings.Cut(title, " - ")
	untagged := info.Artist == "" && info.Title == ""
	if found && (untagged || info.Artist.String() == artist) {
		info.Artist = tags.ValuesOf(artist)
		title = rest
	}
	// Each disc of a set that was ripped one at a time may be tagged as disc 1.
	if info.Disc <= 1 {
		info.Disc = cmp.Or(disc, info.Disc)
	}
	info.Title = cmp.Or(info.Title, title, displayName(path.Base(name)))
	info.Artist = cmp.Or(info.Artist, info.AlbumArtist)
	if albumPath == "." {
		return
	}
	info.Album = cmp.Or(info.Album, displayName(path.Base(albumPath)))
	if above := path.Dir(albumPath); above != "." {
		info.Artist = cmp.Or(info.Artist, tags.ValuesOf(displayName(path.Base(above))))
	}
}

// albumFolder splits a folder's path into that of its album and a disc number, or zero. It returns
// "Album" and 2 for "Album/CD2", and for "Album (Disc 2)".
func albumFolder(folder string) (album string, disc uint16) {
	if part := discFolder.FindStringSubmatch(path.Base(folder)); part != nil {
		return path.Dir(folder), parseNumber(part[1])
	}
	title, disc := cutDisc(path.Base(folder))
	return path.Join(path.Dir(folder), title), disc
}

// cutDisc removes a disc number from the end of an album's title. disc is zero if there is none.
func cutDisc(text string) (title string, disc uint16) {
	if part := discSuffix.FindStringSubmatch(text); part != nil {
		return part[1], parseNumber(part[2])
	}
	return text, 0
}

func parseNumber(digits string) uint16 {
	n, _ := strconv.ParseUint(digits, 10, 16) // anything but a number gives zero
	return uint16(n)
}

// decodePath decodes the names in a path that are in the owner's code page. Without one it changes nothing, and
// displayName guesses.
func decodePath(slashed string, codePage charset.CodePage) string {
	if codePage.String() == "" {
		return slashed
	}
	names := strings.Split(slashed, "/")
	for i, name := range names {
		names[i] = codePage.DecodeLine([]byte(name))
	}
	return strings.Join(names, "/")
}

// displayName turns a file name, which may be in any encoding, into a title.
func displayName(name string) string { return label.Shorten(charset.DecodeTag([]byte(name))) }

// stem is the displayName of a file without its extension.
func stem(name string) string { return displayName(strings.TrimSuffix(name, path.Ext(name))) }
