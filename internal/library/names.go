package library

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/label"
)

var (
	discSuffix = regexp.MustCompile(`(?i)^(.*?)[-\s,_(\[]*\b(?:cd|dis[ck])[-\s._]*(\d{1,2})(?:\s*(?:of|/)\s*\d+)?[)\]]?$`)
	discFolder = regexp.MustCompile(`(?i)^(?:cd|dis[ck])[-\s._]*(\d{1,2})\b`)
	// A bare number counts only with two digits: "01 Intro", but not "7 Seconds".
	numberPrefix = regexp.MustCompile(`^(?:(\d)-)?(?:(\d{1,3})\s*[-.)]\s+|(\d\d)[-.\s]+)(\S.*)$`)
)

// fillFromNames takes what the tags lack from a path such as "Artist/Album/CD2/03 - Title.mp3".
func fillFromNames(info *tags.Info, name string) {
	albumPath, disc := albumFolder(path.Dir(name))
	if title, number := cutDisc(info.Album); title != "" && number > 0 {
		info.Album, disc = title, number
	}
	title := stem(path.Base(name))
	if !strings.Contains(title, " ") {
		title = strings.ReplaceAll(title, "_", " ")
	}
	if part := numberPrefix.FindStringSubmatch(title); part != nil {
		disc, title = cmp.Or(disc, parseNumber(part[1])), part[4]
		info.Number = cmp.Or(info.Number, parseNumber(part[2]+part[3]))
	}
	if artist, rest, found := strings.Cut(title, " - "); found && (info.Artist == "" && info.Title == "" || info.Artist == artist) {
		info.Artist, title = artist, rest
	}
	// Each disc of a set that was ripped one at a time may call itself the first.
	if info.Disc <= 1 {
		info.Disc = cmp.Or(disc, info.Disc)
	}
	info.Title = cmp.Or(info.Title, title, shown(path.Base(name)))
	info.Artist = cmp.Or(info.Artist, info.AlbumArtist)
	if albumPath == "." {
		return
	}
	info.Album = cmp.Or(info.Album, shown(path.Base(albumPath)))
	if above := path.Dir(albumPath); above != "." {
		info.Artist = cmp.Or(info.Artist, shown(path.Base(above)))
	}
}

// albumFolder gives "Album" and 2 for "Album/CD2", and for "Album (Disc 2)".
func albumFolder(folder string) (album string, disc uint16) {
	if part := discFolder.FindStringSubmatch(path.Base(folder)); part != nil {
		return path.Dir(folder), parseNumber(part[1])
	}
	title, disc := cutDisc(path.Base(folder))
	return path.Join(path.Dir(folder), title), disc
}

func cutDisc(text string) (title string, disc uint16) {
	if part := discSuffix.FindStringSubmatch(text); part != nil {
		return part[1], parseNumber(part[2])
	}
	return text, 0
}

func parseNumber(digits string) uint16 {
	n, _ := strconv.ParseUint(digits, 10, 16) // an absent one is zero
	return uint16(n)
}

// shown is a name from the disk, which may be in any encoding, as a title.
func shown(name string) string { return label.Shorten(tags.DecodeText([]byte(name))) }

func stem(name string) string { return shown(strings.TrimSuffix(name, path.Ext(name))) }

// coverRank is higher for a likelier name of a folder's picture, and zero for any other.
func coverRank(name string) int {
	name = strings.ToLower(name)
	extension := path.Ext(name)
	if !slices.Contains([]string{".jpg", ".jpeg", ".png"}, extension) {
		return 0
	}
	return 1 + slices.Index([]string{"albumart", "album", "front", "folder", "cover"}, strings.TrimSuffix(name, extension))
}
