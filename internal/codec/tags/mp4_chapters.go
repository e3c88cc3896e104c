package tags

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/cuesheet"
)

// readMP4Chapters reads QuickTime's chapters, or else Nero's. Many files have both, and Nero's stop at 255.
func (c *collector) readMP4Chapters(file, movie section) {
	if track, found := findChapterTrack(movie); found {
		c.readChapterTrack(file, movie, track)
	}
	if len(c.chapters) == 0 {
		c.readNeroChapters(findBox(movie, "udta", "chpl"))
	}
}

func (c *collector) readNeroChapters(list section) {
	const ticksPerSecond = 10_000_000
	if version := list.field(4)[0]; version > 0 {
		list.cut(4)
	}
	for left := list.field(1)[0]; left > 0 && list.size() > 0; left-- {
		at := exactDuration(binary.BigEndian.Uint64(list.field(8)), ticksPerSecond)
		text := list.cut(int64(list.field(1)[0]))
		c.addChapter(at, c.decodeText(utf8Text, text.head(maxText)))
	}
}

// findChapterTrack returns the text track that another track names as its chapters. That may also name a track
// of pictures.
func findChapterTrack(movie section) (_ section, found bool) {
	var named []uint32
	for name, track := range boxes(movie) {
		if name != "trak" {
			continue
		}
		for ids := findBox(track, "tref", "chap"); ids.size() > 0 && len(named) < maxValues; {
			named = append(named, readUint32(&ids))
		}
	}
	for name, track := range boxes(movie) {
		if name != "trak" || !slices.Contains(named, fieldAfterTimes(findBox(track, "tkhd"))) {
			continue
		}
		if handler := string(findBox(track, "mdia", "hdlr").after(8).head(4)); handler == "text" || handler == "sbtl" {
			return track, true
		}
	}
	return section{}, false
}

// readChapterTrack reads a text track, each of whose samples is the title of a chapter and lasts as long.
func (c *collector) readChapterTrack(file, movie, track section) {
	scale := uint64(fieldAfterTimes(findBox(track, "mdia", "mdhd")))
	if scale == 0 {
		return
	}
	delay := delayOf(track, uint64(fieldAfterTimes(findBox(movie, "mvhd"))))
	table := findBox(track, "mdia", "minf", "stbl")
	times := sampleTimes(findBox(table, "stts"))
	for i, offset := range sampleOffsets(table, len(times)) {
		sample := file.after(offset)
		text := sample.cut(int64(binary.BigEndian.Uint16(sample.field(2)))).head(maxText)
		var encoding byte = utf8Text
		if bytes.HasPrefix(text, []byte{0xFE, 0xFF}) || bytes.HasPrefix(text, []byte{0xFF, 0xFE}) {
			encoding = utf16WithBOM
		}
		c.addChapter(delay+exactDuration(times[i], scale), c.decodeText(encoding, text))
	}
}

// delayOf returns the length of the empty edit that a track starts with, if any (ISO/IEC 14496-12, 8.6.6).
func delayOf(track section, movieScale uint64) time.Duration {
	edits := findBox(track, "edts", "elst")
	width := int64(4)
	if version := edits.field(8)[0]; version == 1 {
		width = 8
	}
	ticks := binary.BigEndian.Uint64(append(make([]byte, 8-width), edits.field(width)...))
	isEmpty := edits.field(1)[0] == 0xFF // its media time is -1
	if !isEmpty || movieScale == 0 {
		return 0
	}
	return exactDuration(ticks, movieScale)
}

// sampleTimes returns when each sample starts, from an stts box (8.6.1.2).
func sampleTimes(box section) (times []uint64) {
	var now uint64
	for run := range tableRows(box, 8) {
		count := min(readUint32(&run), uint32(cuesheet.MaxTracks-len(times)))
		length := readUint32(&run)
		for range count {
			times = append(times, now)
			now += uint64(length)
		}
	}
	return times
}

// sampleOffsets returns where in the file up to limit samples are. They lie back to back in chunks (8.7.3 to 8.7.5).
func sampleOffsets(table section, limit int) (offsets []int64) {
	sizes := findBox(table, "stsz").after(4)
	commonSize := readUint32(&sizes)
	sizes.cut(4)                                                  // their count
	runs := slices.Collect(tableRows(findBox(table, "stsc"), 12)) // each starts with its first chunk, counted from 1
	var samplesPerChunk uint32
	for i, offset := range chunkOffsets(table) {
		if len(runs) > 0 {
			if run := runs[0]; readUint32(&run) <= uint32(i+1) {
				samplesPerChunk = readUint32(&run)
				runs = runs[1:]
			}
		}
		for range min(samplesPerChunk, uint32(limit-len(offsets))) {
			offsets = append(offsets, offset)
			offset += int64(commonSize)
			if commonSize == 0 {
				offset += int64(readUint32(&sizes))
			}
		}
	}
	return offsets
}

func chunkOffsets(table section) (offsets []int64) {
	for row := range tableRows(findBox(table, "stco"), 4) {
		offsets = append(offsets, int64(readUint32(&row)))
	}
	for row := range tableRows(findBox(table, "co64"), 8) {
		offsets = append(offsets, int64(binary.BigEndian.Uint64(row.field(8))))
	}
	return offsets
}

// tableRows iterates over a box that holds a version, a count and rows of one size.
func tableRows(box section, rowSize int64) iter.Seq[section] {
	return func(yield func(section) bool) {
		rows := box.after(4)
		for left := min(readUint32(&rows), cuesheet.MaxTracks); left > 0 && rows.size() >= rowSize; left-- {
			if !yield(rows.cut(rowSize)) {
				return
			}
		}
	}
}

// fieldAfterTimes returns the field that follows the times of creation and change in a header box. That is the
// id in tkhd, and the time scale in mvhd and mdhd.
func fieldAfterTimes(header section) uint32 {
	if version := header.field(12)[0]; version == 1 {
		header.cut(8)
	}
	return readUint32(&header)
}

func readUint32(s *section) uint32 { return binary.BigEndian.Uint32(s.field(4)) }
