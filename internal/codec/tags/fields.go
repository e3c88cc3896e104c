package tags

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/text/label"
)

type field int

const (
	unwanted field = iota
	title
	artist
	albumArtist
	album
	genre
	year
	number
	disc
	compilation
)

// fields maps each tag name to its field. The names are those of Vorbis comments and APE, ID3v2.3 and 2.4,
// ID3v2.2, MP4, WAV and AIFF.
var fields = func() map[string]field {
	byName := map[string]field{}
	for f, names := range map[field]string{
		title:       "TITLE,TIT2,TT2,\xa9nam,INAM,NAME",
		artist:      "ARTIST,TPE1,TP1,\xa9ART,IART,AUTH",
		albumArtist: "ALBUMARTIST,ALBUM ARTIST,ALBUM_ARTIST,TPE2,TP2,aART",
		album:       "ALBUM,TALB,TAL,\xa9alb,IPRD",
		genre:       "GENRE,TCON,TCO,\xa9gen,gnre,IGNR",
		year:        "DATE,YEAR,TDRC,TYER,TYE,\xa9day,ICRD",
		number:      "TRACKNUMBER,TRACK,TRCK,TRK,trkn,ITRK,IPRT",
		disc:        "DISCNUMBER,DISC,TPOS,TPA,disk",
		compilation: "COMPILATION,TCMP,TCP,cpil",
	} {
		for name := range strings.SplitSeq(names, ",") {
			byName[name] = f
		}
	}
	return byName
}()

// set stores a field unless it already has a value. Of several zero-separated values it keeps the first.
func (c *collector) set(f field, text string) {
	text, _, _ = strings.Cut(text, "\x00")
	text = label.Shorten(text)
	switch f {
	case title:
		c.Title = cmp.Or(c.Title, text)
	case artist:
		c.Artist = cmp.Or(c.Artist, text)
	case albumArtist:
		c.AlbumArtist = cmp.Or(c.AlbumArtist, text)
	case album:
		c.Album = cmp.Or(c.Album, text)
	case genre:
		c.Genre = cmp.Or(c.Genre, genreName(text))
	case year:
		if n := leadingNumber(text[:min(len(text), 4)]); n >= 1000 {
			c.Year = cmp.Or(c.Year, n)
		}
	case number:
		c.Number = cmp.Or(c.Number, leadingNumber(text))
	case disc:
		c.Disc = cmp.Or(c.Disc, leadingNumber(text))
	case compilation:
		c.Compilation = c.Compilation || text == "1" || strings.EqualFold(text, "true")
	}
}

// frontCover is a picture's type in ID3v2 and FLAC.
const frontCover = 3

// setPicture keeps the first front cover, or failing that the first picture. load reads it only if it is
// needed.
func (c *collector) setPicture(isFront bool, load func() []byte) {
	if !c.HasPicture || isFront && !c.isFront {
		c.HasPicture = true
		c.isFront = isFront
		c.picture = load
	}
}

// leadingNumber returns the number that text starts with, such as the 3 of "3/12", or zero.
func leadingNumber(text string) uint16 {
	n, err := strconv.ParseUint(text[:len(text)-len(strings.TrimLeft(text, "0123456789"))], 10, 16)
	if err != nil {
		return 0
	}
	return uint16(n)
}

// genreName replaces an ID3v1 genre number, written "17" or "(17)", by its name. For "(17)Refinement" it
// returns the refinement, and any other text unchanged.
func genreName(text string) string {
	code, refinement, _ := strings.Cut(strings.TrimPrefix(text, "("), ")")
	n, err := strconv.ParseUint(code, 10, 8)
	if err != nil {
		return text
	}
	refinement = strings.TrimSpace(refinement)
	if refinement != "" && refinement[0] != '(' {
		return refinement
	}
	return id3v1Genre(uint8(n))
}
