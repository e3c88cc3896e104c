package tags

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// contentsTags are the ways in which a file can divide itself into tracks.
type contentsTags struct {
	sheetText  []byte          // a CUESHEET tag
	sheetBlock section         // FLAC's CUESHEET block, which has no titles
	chapters   []cuesheet.Mark // in any order
	// A chapter in Vorbis comments is two fields, which are paired by their number.
	commentTimes map[int]time.Duration
	commentNames map[int]string
}

var (
	chapterKey  = regexp.MustCompile(`^CHAPTER(\d{1,4})(NAME)?$`)
	chapterTime = regexp.MustCompile(`^(?:(\d{1,3}):)?(\d{1,4}):(\d\d?(?:\.\d{1,9})?)$`)
)

// MayHaveParts reports whether a file holds a CUE sheet or chapters. Unlike Read, it opens no decoder.
func MayHaveParts(name string, content io.ReaderAt, size int64) bool {
	c := readTags(name, section{&readCache{file: content}, 0, size}, charset.CodePage{})
	return len(c.sheetText) > 0 || c.sheetBlock.size() > 0 || len(c.chapters)+len(c.commentTimes) > 1
}

// readContentsField takes a field of Vorbis comments or APE, if it is a CUE sheet or belongs to a chapter.
func (c *collector) readContentsField(name string, value section) {
	if name == "CUESHEET" {
		c.sheetText = value.head(cuesheet.MaxSize)
	}
	key := chapterKey.FindStringSubmatch(name)
	if key == nil {
		return
	}
	if c.commentTimes == nil {
		c.commentTimes = map[int]time.Duration{}
		c.commentNames = map[int]string{}
	}
	number := int(leadingNumber(key[1]))
	text := c.decodeText(utf8Text, value.head(maxText))
	if key[2] != "" {
		c.commentNames[number] = text
	} else if at, ok := parseChapterTime(text); ok {
		c.commentTimes[number] = at
	}
}

// parseChapterTime parses a time such as 01:02:03.500.
func parseChapterTime(text string) (time.Duration, bool) {
	field := chapterTime.FindStringSubmatch(strings.TrimSpace(text))
	if field == nil {
		return 0, false
	}
	at, err := time.ParseDuration("0" + field[1] + "h" + field[2] + "m" + field[3] + "s")
	return at, err == nil
}

// readChapterFrame reads an ID3v2 CHAP frame, which holds frames of its own (ID3v2 Chapter Frame Addendum, 3.1).
func (c *collector) readChapterFrame(body section, version byte) {
	cutText(&body, latin1) // its id
	at := time.Duration(binary.BigEndian.Uint32(body.field(4))) * time.Millisecond
	body.cut(12) // its end, and the same two places in bytes
	const maxSubframes = 16
	text := ""
	for range maxSubframes {
		if name, frame := nextFrame(&body, version); name == "TIT2" {
			encoding := frame.field(1)[0]
			text = c.decodeText(encoding, cutText(&frame, encoding))
			break
		}
	}
	c.addChapter(at, text)
}

func (c *collector) addChapter(at time.Duration, text string) {
	if at >= 0 && len(c.chapters) < cuesheet.MaxTracks {
		c.chapters = append(c.chapters, cuesheet.Mark{Credits: cuesheet.Credits{Title: label.Shorten(text)}, At: at})
	}
}

// contents returns the first of the file's tables of contents that divides it, or nil. It needs the file's rate
// and duration. A CUESHEET tag comes first, as it has titles and often accompanies the block.
func (c *collector) contents(name string) *cuesheet.File {
	var candidates []cuesheet.File
	if files, err := cuesheet.Read(bytes.NewReader(c.sheetText), c.codePage); err == nil && len(files) == 1 {
		candidates = files
	}
	candidates = append(candidates, c.chapterContents(name), c.blockContents())
	for _, candidate := range candidates {
		if len(candidate.Tracks) > 1 && c.checkFit(&candidate) == nil {
			return &candidate
		}
	}
	return nil
}

// chapterContents makes tracks of the chapters. Each lasts until the next starts, so that none of the audio is lost.
func (c *collector) chapterContents(name string) (contents cuesheet.File) {
	for _, number := range slices.Sorted(maps.Keys(c.commentTimes)) {
		c.addChapter(c.commentTimes[number], c.commentNames[number])
	}
	marks := slices.DeleteFunc(c.chapters, func(m cuesheet.Mark) bool { return c.Duration > 0 && m.At >= c.Duration })
	if len(marks) == 0 {
		return contents
	}
	slices.SortStableFunc(marks, func(a, b cuesheet.Mark) int { return cmp.Compare(a.At, b.At) })
	contents.Tracks = cuesheet.TracksAt(marks)
	for i := range contents.Tracks {
		track := &contents.Tracks[i]
		track.Number = i + 1
		track.Title = cmp.Or(track.Title, "Chapter "+strconv.Itoa(track.Number))
	}
	// Chapters count from 1 in every file, so those of two files must not share both an album and a disc. The
	// numbered files of a book become its discs. Any other file, such as a podcast's episode, becomes an album.
	if c.Album != "" && c.Number > 0 {
		contents.Number = strconv.Itoa(int(max(c.Disc, c.Number)))
	} else {
		stem := strings.TrimSuffix(path.Base(name), path.Ext(name))
		contents.Title = cmp.Or(c.Title, c.Album, label.Shorten(c.codePage.DecodeTag([]byte(stem))))
	}
	return contents
}

// blockContents reads FLAC's CUESHEET block (RFC 9639, 8.7).
func (c *collector) blockContents() cuesheet.File {
	const beforeCount, trackSize, indexSize, isData = 395, 36, 12, 0x80
	if c.sheetBlock.size() == 0 || c.Rate == 0 {
		return cuesheet.File{}
	}
	order := binary.BigEndian
	block := c.sheetBlock.after(beforeCount)
	var marks []cuesheet.Mark
	for range int(block.field(1)[0]) - 1 { // the last is the lead-out
		track := block.field(trackSize)
		frame := order.Uint64(track)
		for range track[trackSize-1] {
			if index := block.field(indexSize); index[8] == 1 {
				frame += order.Uint64(index)
			}
		}
		at := exactDuration(frame, uint64(c.Rate))
		if len(marks) > 0 && at < marks[len(marks)-1].At {
			return cuesheet.File{}
		}
		marks = append(marks, cuesheet.Mark{Number: int(track[8]), At: at, IsData: track[21]&isData != 0})
	}
	return cuesheet.File{Tracks: cuesheet.TracksAt(marks)}
}

// exactDuration converts ticks to a time without rounding it to milliseconds. It saturates at a time that no
// file reaches.
func exactDuration(ticks, perSecond uint64) time.Duration {
	const maxSeconds = 1 << 30
	return time.Duration(min(ticks/perSecond, maxSeconds)*1e9 + ticks%perSecond*1e9/perSecond)
}
