// Package tags reads what a music file says of itself: its tags, its length and its picture.
//
// It walks each format itself, so that pictures are passed over, one bad field spoils no other, and
// no claimed size is allocated. dhowden/tag does none of these, and gives only ID3v1 and its genres.
package tags

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/decode"
)

// Info has the zero value for whatever is not known. Its texts are clean and short.
type Info struct {
	Title, Artist, AlbumArtist, Album, Genre string

	Duration           time.Duration
	Rate               int32
	Year, Disc, Number uint16
	Format             Format
	Channels           uint8
	Compilation        bool
	HasPicture         bool
}

// reading gathers a file's tags. The first to give a field wins.
type reading struct {
	Info
	picture func() []byte
	isFront bool // the picture is the front cover
}

// Read fails for a file that holds no audio. Damaged tags are only missing.
func Read(name string, content io.ReaderAt, size int64) (_ Info, err error) {
	defer func() { // one file must not end a scan, and the source with it
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the file is damaged: its tags cannot be read: %v", cause)
		}
	}()
	r := readTags(name, span{&window{file: content}, 0, size})
	if r.Format == mp4 {
		if r.Channels == 0 {
			return Info{}, errors.New("the MP4 file has no index of its audio")
		}
		return r.Info, nil
	}
	stream, err := decode.Open(decode.Input{ReadCloser: unowned{io.NewSectionReader(content, 0, size)}})
	if err != nil {
		if size > 0 && !slices.Contains(decode.MIMETypes(), r.Format.MIME()) {
			return r.Info, nil // it needs ffmpeg here, but another player may take it
		}
		return Info{}, err
	}
	defer stream.Close()
	format := stream.Format()
	r.Rate, r.Channels = int32(format.Rate), uint8(format.Channels())
	r.Duration = duration(uint64(max(0, stream.Length())), uint64(format.Rate))
	return r.Info, nil
}

// Picture gives the front cover, or else the first picture, or nothing.
func Picture(name string, content io.ReaderAt, size int64) []byte {
	if r := readTags(name, span{content, 0, size}); r.HasPicture {
		return r.picture()
	}
	return nil
}

func readTags(name string, file span) *reading {
	r := new(reading)
	body := r.readID3v2(file)
	r.Format = identify(name, body.head(signatureSize))
	switch r.Format {
	case flac:
		r.readFLAC(body)
	case ogg:
		r.readOgg(body)
	case mp4:
		r.readMP4(body)
	case wav, aiff:
		r.readChunks(body)
	default:
		r.readAPE(body)
		r.readID3v1(body)
	}
	return r
}

// duration is zero for a length that no recording has.
func duration(ticks, perSecond uint64) time.Duration {
	const longest = 1000 * 3600
	if perSecond == 0 || ticks/perSecond > longest {
		return 0
	}
	return time.Duration(float64(ticks) / float64(perSecond) * float64(time.Second)).Round(time.Millisecond)
}

type unowned struct{ io.ReadSeeker }

func (unowned) Close() error { return nil }
