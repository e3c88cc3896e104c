package tags

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// read reads data as a file named a.mp3.
func read(t *testing.T, data []byte) Info {
	t.Helper()
	info, err := Read("a.mp3", bytes.NewReader(data), int64(len(data)), charset.CodePage{})
	if err != nil {
		t.Fatal(err)
	}
	return info
}

func withID3(version byte, frames ...string) []byte {
	return append(tagtest.ID3(version, frames...), tagtest.Silence(10)...)
}

func id3v1(title string) []byte {
	block := make([]byte, id3v1Size)
	copy(block[:33], "TAG"+title)
	copy(block[93:], "1987")
	block[126] = 7
	block[127] = 17
	return block
}

func TestTitlesInEveryEncoding(t *testing.T) {
	unsynchronised := withID3(3, "TIT2", "\x01\xff\x00\xfeA\x00")
	unsynchronised[5] = 0x80
	unsynchronised[17] = 5
	for want, data := range map[string][]byte{
		"Björk – Jóga":          tagtest.MP3("TIT2", "Bj\xf6rk \x96 J\xf3ga"),
		"Größe":                 tagtest.MP3("TIT2", "Gr\xf6\xdfe"),
		"Ação é":                tagtest.MP3("TIT2", "A\xe7\xe3o \xe9"),
		"Café":                  tagtest.MP3("TIT2", "Caf\xe9"),
		"Jóga 東京":               tagtest.MP3("TIT2", "Jóga 東京"),
		"Кино (live)":           tagtest.MP3("TIT2", "\xca\xe8\xed\xee (live)"),
		"Ж1":                    withID3(3, "TIT2", "\x01\xff\xfe\x16\x041\x00\x00\x00"),
		"Ж2":                    withID3(4, "TIT2", "\x02\x04\x16\x002"),
		"Ж3":                    withID3(3, "TIT2", "\x01\x16\x043\x00"),
		"First":                 withID3(4, "TIT2", "\x03First\x00Second"),
		"Version 2":             withID3(2, "TT2", "\x00Version 2"),
		"After a plain size":    withID3(4, "PRIV", strings.Repeat("x", 300), "TIT2", "\x00After a plain size"),
		"After a broken frame":  withID3(3, "COMM", "\x01e", "TPE1", "", "TIT2", "\x00After a broken frame"),
		"A":                     unsynchronised,
		"One line":              tagtest.MP3("TIT2", "One\nline"),
		"Звезда":                append(tagtest.Silence(10), id3v1("\xc7\xe2\xe5\xe7\xe4\xe0")...),
		"xЖЖЖЖЖЖЖЖЖЖЖЖЖЖ":       append(tagtest.Silence(10), id3v1("x"+strings.Repeat("Ж", 20))...),
		"The newer tag is used": append(tagtest.MP3("TIT2", "The newer tag is used"), id3v1("Old")...),
	} {
		if got := read(t, data).Title; got != want {
			t.Errorf("%q is read as %q", want, got)
		}
	}
}

func TestNumbersAndGenres(t *testing.T) {
	want := Info{
		Title: "Old", Genre: "Rock", Year: 1987, Number: 7, Duration: 100 * tagtest.Packet, Rate: 48000, Channels: 2,
	}
	got := read(t, append(tagtest.Silence(100), id3v1("Old")...))
	if (got.Duration - want.Duration).Abs() <= 2*tagtest.Packet {
		got.Duration = want.Duration
	}
	if got != want {
		t.Errorf("ID3v1 gives %+v", got)
	}
	for text, want := range map[string]Values{
		"17": "Rock", "(8)": "Jazz", "(8)(17)": "Jazz\x00Rock", "(8)Bebop": "Bebop", "80s": "80s", "(255)": "",
	} {
		if got := read(t, tagtest.MP3("TCON", text)).Genre; got != want {
			t.Errorf("the genre %q is read as %q", text, got)
		}
	}
}

func TestContentOverrulesTheName(t *testing.T) {
	info := read(t, tagtest.FLAC("title=One"))
	if info.Format.MIME() != "audio/flac" || info.Title != "One" || info.Duration != 3*time.Minute {
		t.Errorf("got %+v", info)
	}
}

func TestFilesWithoutAudioFail(t *testing.T) {
	for _, data := range []string{
		"",
		"<html>not found</html>",
		"ID3\x03\x00\x00\x7f\x7f\x7f\x7fTIT2\x7f\xff\xff\xff",
		"fLaC\x06\xff\xff\xff",
		"\x00\x00\x00\x08ftyp\xff\xff\xff\xffmoov",
	} {
		if info, err := Read("a.mp3", strings.NewReader(data), int64(len(data)), charset.CodePage{}); err == nil {
			t.Errorf("%q gives %+v", data, info)
		}
	}
}

func pictureBlock(claimed uint32, picture []byte) string {
	size := binary.BigEndian.AppendUint32(nil, claimed)
	block := slices.Concat([]byte{0, 0, 0, frontCover}, make([]byte, 24), size, picture)
	return "METADATA_BLOCK_PICTURE=" + base64.StdEncoding.EncodeToString(block)
}

func TestPictures(t *testing.T) {
	front := tagtest.PNG(2)
	for name, data := range map[string][]byte{
		"after the back":         tagtest.MP3("APIC", "image/png\x00\x04\x00back", "APIC", tagtest.FrontCover(front)),
		"described in UTF-16":    withID3(3, "APIC", "\x01image/png\x00\x03\xff\xfea\x00\x00\x00"+string(front)),
		"in version 2":           withID3(2, "PIC", "\x00PNG\x03\x00"+string(front)),
		"claiming to have 4 GiB": tagtest.FLAC(pictureBlock(1<<32-1, front)),
	} {
		if got := Picture("a.mp3", bytes.NewReader(data), int64(len(data))); !bytes.Equal(got, front) {
			t.Errorf("a picture %s is %q", name, got)
		}
	}
}

func FuzzTags(f *testing.F) {
	for _, seed := range [][]byte{
		tagtest.MP3("TIT2", "One", "TCON", "(17)", "APIC", tagtest.FrontCover(tagtest.PNG(1))),
		withID3(2, "TT2", "\x01\xff\xfea\x00"), withID3(4, "TIT2", "\x03a"), id3v1("One"),
		tagtest.FLAC("TITLE=One", pictureBlock(3, []byte("abc"))),
		[]byte("OggS" + strings.Repeat("\x00", 23) + "OggS" + strings.Repeat("\x00", 22) +
			"\x01\x1bOpusTags\x00\x00\x00\x00\x01\x00\x00\x00\x07\x00\x00\x00TITLE=a"),
		[]byte("RIFF\x00\x00\x00\x00WAVELIST\x0e\x00\x00\x00INFOINAM\x01\x00\x00\x00a\x00"),
		[]byte("FORM\x00\x00\x00\x00AIFFNAME\x00\x00\x00\x01aID3 \x00\x00\x00\x0aID3\x03\x00\x00\x00\x00\x00\x00"),
		[]byte("\x00\x00\x00\x08ftyp\x00\x00\x00\x00moov\x00\x00\x00\x00udta\x00\x00\x00\x00meta1234" +
			"\x00\x00\x00\x00ilst\x00\x00\x00\x00\xa9nam\x00\x00\x00\x00data12345678a"),
		[]byte("\x00\x00\x00\x08ftyp\x00\x00\x00\x00moov\x00\x00\x00\x00trak\x00\x00\x00\x00mdia" +
			"\x00\x00\x00\x14hdlr12345678soun\x00\x00\x00\x00mdhd\x01"),
		[]byte("\x01\x00\x00\x00\x00\x00\x00\x00Title\x00aAPETAGEX\xd0\x07\x00\x00\x2f\x00\x00\x00\x01" +
			strings.Repeat("\x00", 15)),
	} {
		f.Add(seed)
	}
	for _, name := range slices.Sorted(maps.Keys(duets())) {
		f.Add(duets()[name])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := readTags("a.mp3", sectionOf(data), charset.CodePage{})
		texts := slices.Concat([]string{r.Title, r.Album}, r.Artist.All(), r.Composer.People(), r.Genre.Genres())
		for _, text := range texts {
			if !utf8.ValidString(text) || strings.TrimSpace(text) != label.Shorten(text) {
				t.Errorf("%q is not clean", text)
			}
		}
		if r.Duration < 0 || r.HasPicture && len(r.picture()) > len(data) {
			t.Errorf("got %+v", r.Info)
		}
	})
}
