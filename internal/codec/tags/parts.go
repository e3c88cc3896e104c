package tags

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/codec/excerpt"
)

// WAV is the format in which a part of a file is served.
const WAV = wav

// Part is one of the tracks in a file.
type Part struct {
	Info
	Span excerpt.Span
}

// Parts divides a file into at least one track. beside is what a CUE sheet beside the file says of it, or nil. It
// takes the place of the file's own Contents. If it does not fit the file, Parts returns an error, and also the
// tracks that the file has without it.
func (info Info) Parts(beside *cuesheet.File) (parts []Part, err error) {
	contents := info.Contents
	info.Contents = nil
	if beside != nil {
		if err = info.checkFit(beside); err == nil {
			contents = beside
		}
	}
	if contents == nil {
		return []Part{{Info: info}}, err
	}
	for _, track := range contents.Tracks {
		span := track.Span
		if info.Duration > 0 && span.End >= info.Duration { // a data track that was not ripped
			span.End = 0
		}
		if span.IsWhole() {
			parts = append(parts, Part{Info: info.completedBy(contents.Disc, track)})
		} else {
			parts = append(parts, Part{info.ofTrack(contents.Disc, track, span), span})
		}
	}
	return parts, err
}

// checkFit refuses a sheet that is for a longer file.
func (info Info) checkFit(sheet *cuesheet.File) error {
	last := sheet.Tracks[len(sheet.Tracks)-1]
	if info.Duration > 0 && last.Span.Start >= info.Duration {
		return fmt.Errorf("track %d of its CUE sheet starts at %v, and the file lasts only %v",
			last.Number, last.Span.Start.Round(time.Second), info.Duration.Round(time.Second))
	}
	return nil
}

// completedBy describes a file that is one whole track. Its tags win, as people correct those and not the sheet.
func (info Info) completedBy(disc cuesheet.Disc, track cuesheet.Track) Info {
	info.Title = cmp.Or(info.Title, track.Title)
	info.Album = cmp.Or(info.Album, disc.Title)
	if info.Artist == "" {
		info.Artist = ValuesOf(cmp.Or(track.Performer, disc.Performer))
		info.AlbumArtist = cmp.Or(info.AlbumArtist, ValuesOf(disc.Performer))
	}
	info.Composer = cmp.Or(info.Composer, ValuesOf(cmp.Or(track.Songwriter, disc.Songwriter)))
	info.Genre = cmp.Or(info.Genre, ValuesOf(disc.Genre))
	info.Year = cmp.Or(info.Year, yearIn(disc.Date))
	info.Disc = cmp.Or(info.Disc, leadingNumber(disc.Number))
	info.Number = cmp.Or(info.Number, uint16(track.Number))
	return info
}

// ofTrack describes a part of a file. The sheet wins, as the file's tags are about the whole disc.
func (info Info) ofTrack(disc cuesheet.Disc, track cuesheet.Track, span excerpt.Span) Info {
	part := info
	part.Title = cmp.Or(track.Title, "Track "+strconv.Itoa(track.Number))
	part.TitleSort = ""
	replace(&part.Album, &part.AlbumSort, cmp.Or(disc.Title, info.Album, info.Title))
	replace(&part.AlbumArtist, &part.AlbumArtistSort, cmp.Or(ValuesOf(disc.Performer), info.AlbumArtist, info.Artist))
	replace(&part.Artist, &part.ArtistSort, ValuesOf(cmp.Or(track.Performer, disc.Performer)))
	replace(&part.Composer, &part.ComposerSort, ValuesOf(cmp.Or(track.Songwriter, disc.Songwriter)))
	part.Genre = cmp.Or(ValuesOf(disc.Genre), info.Genre)
	part.Year = cmp.Or(yearIn(disc.Date), info.Year)
	part.Disc = cmp.Or(leadingNumber(disc.Number), info.Disc)
	part.Number = uint16(track.Number)
	part.Duration = span.Duration(info.Duration).Round(time.Millisecond)
	return part
}

// replace gives a field another value, unless that is empty, and drops the sort tag of the old one.
func replace[S ~string](field, sortAs *S, value S) {
	if value != "" && value != *field {
		*field = value
		*sortAs = ""
	}
}
