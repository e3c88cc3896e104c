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
	composer
	titleSort
	albumSort
	artistSort
	albumArtistSort
	composerSort
	fieldCount
)

// fields maps each tag name to its field. The names are those of Vorbis comments and APE, ID3v2.3 and 2.4,
// ID3v2.2, MP4, WAV, AIFF and WMA.
var fields = func() map[string]field {
	byName := map[string]field{}
	for f, names := range map[field]string{
		title:       "TITLE,TIT2,TT2,\xa9nam,INAM,NAME,Title",
		artist:      "ARTIST,TPE1,TP1,\xa9ART,IART,AUTH,Author",
		albumArtist: "ALBUMARTIST,ALBUM ARTIST,ALBUM_ARTIST,TPE2,TP2,aART,WM/AlbumArtist",
		album:       "ALBUM,TALB,TAL,\xa9alb,IPRD,WM/AlbumTitle",
		genre:       "GENRE,TCON,TCO,\xa9gen,gnre,IGNR,WM/Genre",
		year:        "DATE,YEAR,TDRC,TYER,TYE,\xa9day,ICRD,WM/Year,date", // the last is what ffmpeg writes in WMA
		number:      "TRACKNUMBER,TRACK,TRCK,TRK,trkn,ITRK,IPRT,WM/TrackNumber",
		disc:        "DISCNUMBER,DISC,TPOS,TPA,disk,WM/PartOfSet",
		compilation: "COMPILATION,TCMP,TCP,cpil,WM/IsCompilation,compilation",
		composer:    "COMPOSER,TCOM,TCM,\xa9wrt,IMUS,WM/Composer",

		titleSort:       "TITLESORT,TSOT,XSOT,TST,sonm,WM/TitleSortOrder",
		albumSort:       "ALBUMSORT,TSOA,XSOA,TSA,soal,WM/AlbumSortOrder",
		artistSort:      "ARTISTSORT,TSOP,XSOP,TSP,soar,WM/ArtistSortOrder",
		albumArtistSort: "ALBUMARTISTSORT,TSO2,TS2,soaa,WM/AlbumArtistSortOrder",
		composerSort:    "COMPOSERSORT,TSOC,TSC,soco,WM/ComposerSortOrder",
	} {
		for name := range strings.SplitSeq(names, ",") {
			byName[name] = f
		}
	}
	return byName
}()

// startTag is called before each of a file's tags, which may be several.
func (c *collector) startTag() { c.tag++ }

// set gives a field a value. A field that takes only one keeps its first.
func (c *collector) set(f field, text string) {
	text = label.Shorten(text)
	switch f {
	case title:
		c.Title = cmp.Or(c.Title, text)
	case titleSort:
		c.TitleSort = cmp.Or(c.TitleSort, text)
	case album:
		c.Album = cmp.Or(c.Album, text)
	case albumSort:
		c.AlbumSort = cmp.Or(c.AlbumSort, text)
	case artist:
		c.add(f, &c.Artist, text)
	case artistSort:
		c.add(f, &c.ArtistSort, text)
	case albumArtist:
		c.add(f, &c.AlbumArtist, text)
	case albumArtistSort:
		c.add(f, &c.AlbumArtistSort, text)
	case composer:
		c.add(f, &c.Composer, text)
	case composerSort:
		c.add(f, &c.ComposerSort, text)
	case genre:
		for _, name := range genreNames(text) {
			c.add(f, &c.Genre, name)
		}
	case year:
		c.Year = cmp.Or(c.Year, yearIn(text))
	case number:
		c.Number = cmp.Or(c.Number, leadingNumber(text))
	case disc:
		c.Disc = cmp.Or(c.Disc, leadingNumber(text))
	case compilation:
		c.Compilation = c.Compilation || text == "1" || strings.EqualFold(text, "true")
	}
}

// add appends to a field's values, unless they are from an earlier tag. A later tag only repeats them, and ID3v1
// cuts them short.
func (c *collector) add(f field, values *Values, text string) {
	if *values == "" || c.setBy[f] == c.tag {
		c.setBy[f] = c.tag
		*values = values.with(text)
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

// yearIn returns the year that a date starts with, or zero.
func yearIn(date string) uint16 {
	if n := leadingNumber(date[:min(len(date), 4)]); n >= 1000 {
		return n
	}
	return 0
}

// leadingNumber returns the number that text starts with, such as the 3 of "3/12", or zero.
func leadingNumber(text string) uint16 {
	n, err := strconv.ParseUint(text[:len(text)-len(strings.TrimLeft(text, "0123456789"))], 10, 16)
	if err != nil {
		return 0
	}
	return uint16(n)
}

// genreNames replaces ID3v1 genre numbers, written "17", "(17)" or "(17)(8)", by their names. In "(17)Refinement"
// the refinement replaces the number before it. Any other text is returned unchanged.
func genreNames(text string) (names []string) {
	for text != "" {
		code, rest, _ := strings.Cut(strings.TrimPrefix(text, "("), ")")
		n, err := strconv.ParseUint(code, 10, 8)
		if err != nil {
			return append(names, text)
		}
		text = strings.TrimSpace(rest)
		if text != "" && text[0] != '(' {
			return append(names, text)
		}
		names = append(names, id3v1Genre(uint8(n)))
	}
	return names
}
