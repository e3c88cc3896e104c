// Package tags reads a music file's metadata: its tags, its length and its cover picture. It knows ID3v1, ID3v2,
// APE, Vorbis comments, MP4, ASF, and the text chunks of WAV and AIFF.
//
// The parsers are made for scanning a library of untrusted files: they skip pictures without reading them, let no
// bad field spoil another, and never allocate a size just because a header claims it.
package tags

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/text/charset"
)

// Info is a file's metadata. Unknown fields are zero, and texts have been through label.Shorten.
type Info struct {
	Title, Album                         string
	Artist, AlbumArtist, Composer, Genre Values
	// The sort tags say how to file a name, such as "Anchors, The".
	TitleSort, AlbumSort                      string
	ArtistSort, AlbumArtistSort, ComposerSort Values

	// Contents is the file's own CUE sheet or chapters, if they divide it into tracks. See Parts.
	Contents *cuesheet.File

	Duration           time.Duration
	Rate               int32
	Year, Disc, Number uint16
	Format             Format
	Channels           uint8
	Compilation        bool
	HasPicture         bool
	HighResolution     bool // its samples may have more than 16 bits
}

// collector gathers a file's tags. The first tag to give a field a value wins.
type collector struct {
	Info
	contentsTags
	codePage charset.CodePage
	tag      int             // counts the file's tags
	setBy    [fieldCount]int // the tag that each field of Values is from
	picture  func() []byte
	isFront  bool // the picture is the front cover
}

// Read returns a file's metadata. It returns an error if the file holds no audio; damaged tags are just left
// out. codePage is for tags that are not Unicode.
func Read(name string, content io.ReaderAt, size int64, codePage charset.CodePage) (_ Info, err error) {
	defer func() { // a panic on one file must not crash the process
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the file is damaged: its tags cannot be read: %v", cause)
		}
	}()
	c := readTags(name, section{&readCache{file: content}, 0, size}, codePage)
	if err := c.measure(content, size); err != nil {
		return Info{}, err
	}
	c.Contents = c.contents(name)
	return c.Info, nil
}

// measure finds the length, rate and channels. It returns an error if the file holds no audio.
func (c *collector) measure(content io.ReaderAt, size int64) error {
	if c.Format == mp4 {
		if c.Channels == 0 {
			return errors.New("the MP4 file has no index of its audio")
		}
		return nil
	}
	stream, err := decode.Open(decode.Input{ReadCloser: nopCloser{io.NewSectionReader(content, 0, size)}})
	if err != nil {
		if size > 0 && !slices.Contains(decode.MIMETypes(), c.Format.MIME()) {
			return nil // ffmpeg is missing here, but a third-party renderer may play the file
		}
		return err
	}
	defer stream.Close()
	format := stream.Format()
	c.Rate = int32(format.Rate)
	c.Channels = uint8(format.Channels())
	c.Duration = duration(uint64(max(0, stream.Length())), uint64(format.Rate))
	return nil
}

// Picture returns the front cover, or else the first picture, or nil.
func Picture(name string, content io.ReaderAt, size int64) []byte {
	if c := readTags(name, section{content, 0, size}, charset.CodePage{}); c.HasPicture {
		return c.picture()
	}
	return nil
}

func readTags(name string, file section, codePage charset.CodePage) *collector {
	c := &collector{codePage: codePage}
	body := c.readID3v2(file)
	c.Format = identify(name, body.head(signatureSize))
	c.HighResolution = sampleBits(c.Format, body) > 16
	switch c.Format {
	case flac:
		c.readFLAC(body)
	case ogg:
		c.readOgg(body)
	case mp4:
		c.readMP4(body)
	case wav, aiff:
		c.readChunks(body)
	case wma:
		c.readASF(body)
	case dsf:
		c.readDSF(body)
	case dff:
		c.readDFF(body)
	default:
		c.readAPE(body)
		c.readID3v1(body)
	}
	return c
}

// duration converts ticks to a time. It returns zero above 1000 hours, which no real recording lasts.
func duration(ticks, perSecond uint64) time.Duration {
	const maxSeconds = 1000 * 3600
	if perSecond == 0 || ticks/perSecond > maxSeconds {
		return 0
	}
	return time.Duration(float64(ticks) / float64(perSecond) * float64(time.Second)).Round(time.Millisecond)
}

type nopCloser struct{ io.ReadSeeker }

func (nopCloser) Close() error { return nil }
