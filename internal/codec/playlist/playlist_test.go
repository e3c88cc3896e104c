package playlist

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryEncodingAndLineEnd(t *testing.T) {
	want := []Entry{
		{`C:\Música\it’s.mp3`, "Björk, live", 61500 * time.Millisecond, false},
		{"http://radio.example/a?b=c", "Radio", 0, true},
		{"last.flac", "", 0, false},
	}
	for _, text := range []string{
		"#EXTM3U\n#EXTINF:61.5,Björk, live\nC:\\Música\\it’s.mp3\n\n# note\n" +
			"#extinf:-1 group=\"a,b\", Radio\n http://radio.example/a?b=c \n\"last.flac\"",
		"; note\n[Playlist]\nFile10=last.flac\nfile1 = C:\\Música\\it’s.mp3\nTitle1=Björk, live\nLength1=61.5\n" +
			"Title2=\"Radio\"\nFile2=http://radio.example/a?b=c\nLength2=-1\nTitle3=no file\nNumberOfEntries=1\n",
	} {
		for _, saved := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
			unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				data, err := saved.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", end)))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Read(bytes.NewReader(data)); !Recognise(data) || !slices.Equal(got, want) {
					t.Errorf("%v with %q: recognised is %v, and it gave %v, %v", saved, end, Recognise(data), got, err)
				}
			}
		}
	}
}

func TestRecognise(t *testing.T) {
	for want, heads := range map[bool][]string{
		true: {"http://radio.example/live", "# mine\na.MP3\nb\\c.flac\nfolder\n", "#EXTM3U", "[playlist]", "File1=a"},
		false: {
			"", "\n", "Dear diary,\nI played a.mp3\nall day.", "<html>\n<a href=\"http://a.example/b.mp3\">\n</html>", "# Notes",
			"FILE \"a.wav\" WAVE\n TRACK 01 AUDIO", "ID3\x03\x00a.mp3", "RIFF\x24\x00\x00\x00WAVE", strings.Repeat("\x00", 500),
		},
	} {
		for _, head := range heads {
			if Recognise([]byte(head)) != want {
				t.Errorf("%q: want %v", head, want)
			}
		}
	}
}

func TestReadNamesTheCause(t *testing.T) {
	for text, want := range map[string]error{
		"#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n1.ts": errHLS,
		"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nlow.m3u8":   errHLS,
		"": errEmpty, "#EXTM3U\n": errEmpty, "[playlist]\nNumberOfEntries=0": errEmpty, "fLaC\x00\x00\x00\x22": errNotList,
		strings.Repeat("a.mp3\n", MaxEntries+1): errTooLong,
		strings.Repeat("a", MaxSize+1):          errTooBig,
	} {
		if _, err := Read(strings.NewReader(text)); err != want { //nolint:errorlint // they are not wrapped
			t.Errorf("%.40q gave %v, want %v", text, err, want)
		}
	}
}
