package cuesheet

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/fuzztest"
	"github.com/driftless/driftless/internal/text/charset"
)

const album = `REM GENRE "Folk Rock"
REM DATE 1998
PERFORMER "The Anchors"
TITLE "Café "Harbour""
FILE "Harbour Lights.wav" WAVE
  TRACK 01 AUDIO
    TITLE "One"
    INDEX 00 00:00:00
    INDEX 01 00:00:32
  TRACK 02 AUDIO
    TITLE "Two"
    PERFORMER "Ann"
    INDEX 00 00:01:00
    INDEX 01 00:02:01
    INDEX 02 00:03:00
  TRACK 03 AUDIO
    TITLE "Three"
    INDEX 01 100:00:74
`

var guess charset.CodePage

// outline describes the tracks of each file, with their spans in frames of a CD.
func outline(files []File) string {
	cd := audio.Format{Rate: 44100}
	var parts []string
	for _, file := range files {
		parts = append(parts, file.Name+":")
		for _, t := range file.Tracks {
			start, end := cd.Frames(t.Span.Start), cd.Frames(t.Span.End)
			text := fmt.Sprintf("%d %s %s %d-%d", t.Number, t.Title, t.Performer, start, end)
			parts = append(parts, "("+strings.Join(strings.Fields(text), " ")+")")
		}
	}
	return strings.Join(parts, " ")
}

func TestASheetIsReadHoweverItWasSaved(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(album)
	latin, _ := charmap.Windows1252.NewEncoder().String(album)
	for name, text := range map[string]string{
		"plain":          album,
		"CRLF":           strings.ReplaceAll(album, "\n", "\r\n"),
		"CR":             strings.ReplaceAll(album, "\n", "\r"),
		"BOM":            "\ufeff" + album,
		"UTF-16":         utf16,
		"Windows-1252":   latin,
		"end-of-file":    strings.TrimSpace(album) + "\x1a",
		"tabs":           strings.NewReplacer("  ", "\t", "INDEX ", "INDEX\t").Replace(album),
		"lower case":     strings.NewReplacer("TRACK", "track", "INDEX", "Index", "WAVE", "wave").Replace(album),
		"no quotes":      strings.NewReplacer(`"One"`, "One", `"Harbour L`, "Harbour L", `wav"`, "wav").Replace(album),
		"curly quotes":   strings.Replace(album, `"Two"`, "“Two”", 1),
		"unclosed quote": strings.Replace(album, `"Two"`, `"Two`, 1),
		"other commands": strings.Replace(album, "    INDEX 00", "FLAGS DCP\nPREGAP 00:02:00\n; note\nINDEX 00", 1),
	} {
		files, err := Read(strings.NewReader(text), guess)
		const want = "Harbour Lights.wav: (1 One 0-88788) (2 Two Ann 88788-264643512) (3 Three 264643512-0)"
		if got := outline(files); err != nil || got != want {
			t.Errorf("%s: got %s, %v", name, got, err)
			continue
		}
		credits := Credits{Title: `Café "Harbour"`, Performer: "The Anchors"}
		if files[0].Disc != (Disc{Credits: credits, Genre: "Folk Rock", Date: "1998"}) {
			t.Errorf("%s: got %+v", name, files[0].Disc)
		}
	}
}

func TestEveryFrameOfAudioBelongsToOneTrack(t *testing.T) {
	for _, c := range []struct{ name, sheet, want string }{
		{
			"a pregap at the end of the file before",
			"FILE a;TRACK 1;INDEX 1 0:0:0;TRACK 2;INDEX 0 0:9:0;FILE b;INDEX 1 0:0:0;TRACK 3;INDEX 1 0:1:0",
			"a: (1 0-0) b: (2 0-44100) (3 44100-0)",
		},
		{
			"a data track last", "FILE a;TRACK 1 AUDIO;INDEX 1 0:0:0;TRACK 2 MODE2/2352;INDEX 1 0:1:0",
			"a: (1 0-44100)",
		},
		{
			"a data track first", "FILE a;TRACK 1 MODE1/2352;INDEX 1 0:0:0;TRACK 2 AUDIO;INDEX 1 0:1:0",
			"a: (2 44100-0)",
		},
		{
			"a file of data", "FILE a BINARY;TRACK 1 MODE1/2048;INDEX 1 0:0:0;FILE b WAVE;TRACK 2 AUDIO;INDEX 1 0:0:0",
			"b: (2 0-0)",
		},
		{"only INDEX 00", "FILE a;TRACK 1;INDEX 0 0:0:0;TRACK 2;INDEX 0 0:1:0", "a: (1 0-44100) (2 44100-0)"},
		{"an empty track", "FILE a;TRACK 1;INDEX 1 0:0:0;TRACK 2;INDEX 1 0:0:0", "a: (2 0-0)"},
		{"typed times", "TRACK 1;INDEX 1 0:00;TRACK 2;INDEX 1 0:01.5", ": (1 0-66150) (2 66150-0)"},
		{"Windows-1251", "FILE a;TRACK 1;TITLE \"\xcc\xee\xf0\xe5\";INDEX 1 0:0:0", "a: (1 Море 0-0)"},
	} {
		files, err := Read(strings.NewReader(strings.ReplaceAll(c.sheet, ";", "\n")), guess)
		if got := outline(files); err != nil || got != c.want {
			t.Errorf("%s: got %s, %v", c.name, got, err)
		}
	}
}

func TestTheOwnersCodePageIsUsed(t *testing.T) {
	gbk, _ := charset.ParseCodePage("gbk")
	files, err := Read(strings.NewReader("FILE \"\xba\xa3.wav\" WAVE\nTRACK 1\nTITLE \xb8\xdb\nINDEX 1 0:0:0\n"), gbk)
	if got := outline(files); err != nil || got != "海.wav: (1 港 0-0)" {
		t.Errorf("got %s, %v", got, err)
	}
	if matched := Match([]Sheet{{"x.cue", files}}, []string{"\xba\xa3.flac"}, gbk); len(matched) != 1 {
		t.Errorf("got %v", matched)
	}
}

func TestABadSheetIsRefusedWithItsCause(t *testing.T) {
	for sheet, want := range map[string]string{
		"1 osc /go":                                   "not a CUE sheet",
		"FILE a;;TRACK 1;INDEX 1 1:02:03:04":          `line 4 of the CUE sheet: "1:02:03:04" is not a time`,
		"FILE a;INDEX 1 0:0:0":                        "line 2",
		"TRACK one":                                   "not the number of a track",
		"TRACK 1;INDEX 1 0:0:0;INDEX 1 0:1:0":         "second INDEX 01",
		"TRACK 1;INDEX 1 0:0:0;TRACK 2":               "track 2 of the CUE sheet has no INDEX",
		"TRACK 1;INDEX 1 0:9:0;TRACK 2;INDEX 1 0:8:0": "starts before",
		strings.Repeat("TRACK 1;", MaxTracks+1):       "at most",
		strings.Repeat(" ", MaxSize+1):                "larger than",
	} {
		_, err := Read(strings.NewReader(strings.ReplaceAll(sheet, ";", "\r\n")), guess)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", sheet, err, want)
		}
	}
}

func TestSheetsAreMatchedToTheFilesBesideThem(t *testing.T) {
	sheet := func(name string, files ...string) Sheet {
		s := Sheet{Name: name}
		for _, file := range files {
			s.Files = append(s.Files, File{Name: file})
		}
		return s
	}
	type pairs = map[string]string
	for _, c := range []struct {
		sheets []Sheet
		audio  string
		want   pairs
	}{
		{[]Sheet{sheet("x.cue", "a.wav")}, "a.flac a.wav", pairs{"a.wav": "a.wav"}},
		{[]Sheet{sheet("x.cue", "1.wav", "2.WAV", "3.wav")}, "1.wv 2.wav", pairs{"1.wv": "1.wav", "2.wav": "2.WAV"}},
		{[]Sheet{sheet("x.cue", `C:\Rips\Café.wav`)}, "cafe\u0301.ape", pairs{"cafe\u0301.ape": `C:\Rips\Café.wav`}},
		{[]Sheet{sheet("a.cue", "CDImage.wav")}, "a.flac b.flac", pairs{"a.flac": "CDImage.wav"}},
		{[]Sheet{sheet("a.mp3.cue", "")}, "a.flac a.mp3", pairs{"a.mp3": ""}},
		{[]Sheet{sheet("a.cue", "a.wav"), sheet("b.cue", "a.flac")}, "a.flac", pairs{"a.flac": "a.flac"}},
		{[]Sheet{sheet("a.cue", "image.wav")}, "01.flac", pairs{}},
		{[]Sheet{sheet("x.cue", "../../secret.flac", "/etc/passwd")}, "a.flac", pairs{}},
	} {
		got := pairs{}
		for name, file := range Match(c.sheets, strings.Fields(c.audio), guess) {
			got[name] = file.Name
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%+v among %s: got %v", c.sheets, c.audio, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(album))
	f.Add([]byte("TRACK 1 MODE1/2352\rINDEX 0 0:0\rFILE b\rINDEX 1 0:0.5\rTRACK 2\rINDEX 1 1:0"))
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzztest.LimitAllocation(t, 4<<20+1000*len(data))
		files, err := Read(bytes.NewReader(data), guess)
		if (err == nil) != (len(files) > 0) {
			t.Fatalf("got %d files and %v", len(files), err)
		}
		for _, file := range files {
			for i, track := range file.Tracks {
				fuzztest.CheckPlain(t, track.Title, track.Performer, file.Title, file.Genre)
				empty := track.Span.End != 0 && track.Span.End <= track.Span.Start
				overlaps := i > 0 && (file.Tracks[i-1].Span.End == 0 || track.Span.Start < file.Tracks[i-1].Span.End)
				if empty || overlaps {
					t.Errorf("got %s", outline(files))
				}
			}
		}
	})
}
