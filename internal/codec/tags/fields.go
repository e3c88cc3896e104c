package tags

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"

	"github.com/dhowden/tag"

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

// fields knows each by its names in Vorbis comments and APE, ID3v2.3 and 2.4, ID3v2.2, MP4, WAV and AIFF.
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

// set keeps the first of several values, which zeros separate.
func (r *reading) set(f field, text string) {
	text, _, _ = strings.Cut(text, "\x00")
	text = label.Shorten(text)
	switch f {
	case title:
		r.Title = cmp.Or(r.Title, text)
	case artist:
		r.Artist = cmp.Or(r.Artist, text)
	case albumArtist:
		r.AlbumArtist = cmp.Or(r.AlbumArtist, text)
	case album:
		r.Album = cmp.Or(r.Album, text)
	case genre:
		r.Genre = cmp.Or(r.Genre, genreName(text))
	case year:
		if n := leadingNumber(text[:min(len(text), 4)]); n >= 1000 {
			r.Year = cmp.Or(r.Year, n)
		}
	case number:
		r.Number = cmp.Or(r.Number, leadingNumber(text))
	case disc:
		r.Disc = cmp.Or(r.Disc, leadingNumber(text))
	case compilation:
		r.Compilation = r.Compilation || text == "1" || strings.EqualFold(text, "true")
	}
}

// frontCover is a picture's type in ID3v2 and FLAC.
const frontCover = 3

func (r *reading) setPicture(isFront bool, load func() []byte) {
	if !r.HasPicture || isFront && !r.isFront {
		r.HasPicture, r.isFront, r.picture = true, isFront, load
	}
}

// leadingNumber reads the 3 of "3/12".
func leadingNumber(text string) uint16 {
	n, err := strconv.ParseUint(text[:len(text)-len(strings.TrimLeft(text, "0123456789"))], 10, 16)
	if err != nil {
		return 0
	}
	return uint16(n)
}

// genreName spells out ID3v1's numbers, which come as "17", "(17)" or "(17)Something finer".
func genreName(text string) string {
	code, finer, _ := strings.Cut(strings.TrimPrefix(text, "("), ")")
	n, err := strconv.ParseUint(code, 10, 8)
	if err != nil {
		return text
	}
	if finer = strings.TrimSpace(finer); finer != "" && finer[0] != '(' {
		return finer
	}
	// The library shows its table only through a tag.
	block := append(append([]byte("TAG"), make([]byte, id3v1Size-4)...), byte(n))
	named, err := tag.ReadID3v1Tags(bytes.NewReader(block))
	if err != nil {
		return ""
	}
	return named.Genre()
}
