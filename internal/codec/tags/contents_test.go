package tags

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/testutil/fuzztest"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/charset"
)

const twoTracks = "TITLE Sea\r\nPERFORMER Ann\r\nFILE a.wav WAVE\r\nTRACK 1 AUDIO\r\nTITLE One\r\nINDEX 1 0:0:0\r\n" +
	"TRACK 2 AUDIO\r\nTITLE Two\r\nPERFORMER Bob\r\nINDEX 1 1:0:15\r\n"

// outlineParts gives each part's title and start.
func outlineParts(info Info) string {
	parts, _ := info.Parts(nil)
	var texts []string
	for _, part := range parts {
		texts = append(texts, fmt.Sprint(part.Title, " ", part.Span.Start))
	}
	return strings.Join(texts, ", ")
}

// words returns 32-bit big-endian numbers.
func words(numbers ...uint32) string {
	data, _ := binary.Append(nil, binary.BigEndian, numbers) // fails only for a type of no fixed size
	return string(data)
}

func zeros(n int) string { return strings.Repeat("\x00", n) }

func mp4Box(name string, contents ...string) string {
	body := strings.Join(contents, "")
	return words(uint32(8+len(body))) + name + body
}

// book returns the boxes of a minute of MP4 audio, with more of them in moov. data starts at offset 16.
func book(data string, more ...string) []byte {
	sound := mp4Box("trak", mp4Box("tref", mp4Box("chap", words(3, 2))), mp4Box("mdia",
		mp4Box("hdlr", zeros(8), "soun"), mp4Box("mdhd", words(0, 0, 0, 8000, 60*8000)),
		mp4Box("minf", mp4Box("stbl", mp4Box("stsd", zeros(32), words(2<<16, 0, 8000<<16))))))
	return []byte(mp4Box("ftyp") + mp4Box("mdat", data) + mp4Box("moov", sound, strings.Join(more, "")))
}

func chapterFrame(milliseconds uint32, title string) string {
	return "id\x00" + words(milliseconds, 0, 0, 0) + string(tagtest.ID3(3, "TIT2", "\x00"+title)[id3v2HeaderSize:])
}

// withSheetBlock returns a FLAC file whose second track has a pregap of a second, and then starts at 2 s.
func withSheetBlock(comments ...string) []byte {
	const afterStreamInfo = 42
	index := func(number byte, frame uint32) string { return words(0, frame, uint32(number)<<24) }
	track := func(number byte, frame uint32, indexes ...string) string {
		header := words(0, frame) + string([]byte{number}) + zeros(26)
		return header + string(rune(len(indexes))) + strings.Join(indexes, "")
	}
	block := zeros(395) + "\x03" + track(1, 0, index(1, 0)) + track(2, 44100, index(0, 0), index(1, 44100)) +
		track(170, 180*44100)
	return slices.Insert(tagtest.FLAC(comments...), afterStreamInfo, []byte(words(5<<24|uint32(len(block)))+block)...)
}

// dividedFiles returns files by the outline of their parts.
func dividedFiles() map[string][]byte {
	nero := mp4Box("udta", mp4Box("chpl", words(1<<24, 0), "\x02", words(0, 0), "\x04Nero", words(0, 15e6), "\x00"))
	text := mp4Box("trak", mp4Box("tkhd", words(0, 0, 0, 2)), mp4Box("mdia",
		mp4Box("hdlr", zeros(8), "text"), mp4Box("mdhd", words(0, 0, 0, 600)),
		mp4Box("minf", mp4Box("stbl",
			mp4Box("stts", words(0, 2, 2, 300, 1, 9000)), mp4Box("stsz", words(0, 0, 3, 4, 6, 3)),
			mp4Box("stsc", words(0, 2, 1, 2, 1, 2, 1, 1)), mp4Box("stco", words(0, 2, 16, 29))))))
	const titles = "\x00\x01A?" + "\x00\x04\xfe\xff\x04\x16" + "gap" + "\x00\x01C"
	return map[string][]byte{
		"One 0s, Two 1m0.2s":         withSheetBlock("cuesheet=" + twoTracks),
		"Track 1 0s, Track 2 2s":     withSheetBlock(),
		"Nero 0s, Chapter 2 1.5s":    book("", nero),
		"A 0s, Ж 500ms, C 1s":        book(titles, nero, text),
		"Early 0s, Late 100ms":       withID3(3, "CHAP", chapterFrame(100, "Late"), "CHAP", chapterFrame(20, "Early")),
		"Whole 0s":                   tagtest.FLAC("TITLE=Whole", "CHAPTER001=00:00:00.000", "CHAPTER002=05:00:00.000"),
		"Bad 0s":                     tagtest.FLAC("TITLE=Bad", "CUESHEET="+twoTracks+"TRACK 3\nINDEX 1 9:0:0"),
		"Chapter 1 0s, Storm 1m2.5s": tagtest.FLAC("CHAPTER001NAME=Storm", "chapter001=0:01:02.5", "CHAPTER0=0:00"),
	}
}

func TestFilesThatDivideThemselves(t *testing.T) {
	for want, data := range dividedFiles() {
		if got := outlineParts(read(t, data)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWhatThePartsOfAFileAreCalled(t *testing.T) {
	sheet := func(text string) *cuesheet.File {
		files, err := cuesheet.Read(strings.NewReader(text), charset.CodePage{})
		if err != nil {
			t.Fatal(err)
		}
		return &files[0]
	}
	file := Info{Title: "Image", Artist: "Cy", ArtistSort: "C", Genre: "Folk", Duration: 3 * time.Minute}
	parts, err := file.Parts(sheet(twoTracks + "TRACK 3 MODE2/2352\nINDEX 1 5:0:0"))
	want := Part{Info: Info{
		Title: "Two", Album: "Sea", Artist: "Bob", AlbumArtist: "Ann", Genre: "Folk", Number: 2,
		Duration: 119800 * time.Millisecond,
	}}
	want.Span.Start = 60200 * time.Millisecond
	if err != nil || len(parts) != 2 || parts[1] != want {
		t.Errorf("a disc gives %+v, %v", parts, err)
	}

	parts, err = file.Parts(sheet("TITLE Sea\nTRACK 7\nTITLE Seven\nPERFORMER Bob\nINDEX 1 0:0:0"))
	want = Part{Info: file}
	want.Album, want.Number = "Sea", 7
	if err != nil || len(parts) != 1 || parts[0] != want {
		t.Errorf("a file that is one track gives %+v, %v", parts, err)
	}

	file.Duration = time.Minute
	if parts, err = file.Parts(sheet(twoTracks)); err == nil || len(parts) != 1 || parts[0] != (Part{Info: file}) {
		t.Errorf("the sheet of a longer file gives %+v, %v", parts, err)
	}
}

func FuzzContents(f *testing.F) {
	for _, data := range dividedFiles() {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c := readTags("a.mp3", sectionOf(data), charset.CodePage{})
		c.Rate = 44100
		c.Contents = c.contents("a.mp3")
		parts, _ := c.Parts(nil)
		for i, part := range parts {
			fuzztest.CheckPlain(t, part.Title, part.Album)
			if part.Span.Start < 0 || i > 0 && part.Span.Start <= parts[i-1].Span.Start {
				t.Errorf("got %s", outlineParts(c.Info))
			}
		}
	})
}
