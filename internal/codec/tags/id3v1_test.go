package tags

import (
	"fmt"
	"strings"
	"testing"
)

func TestID3v1Fields(t *testing.T) {
	block := func(title, artist, album, year, comment string, genre byte) string {
		return fmt.Sprintf("TAG%-30s%-30s%-30s%-4s%-30s%s", title, artist, album, year, comment, []byte{genre})
	}
	full := strings.Repeat("x", 30)
	zeros := strings.Repeat("\x00", 29)
	for name, c := range map[string]struct {
		data string
		want Info
	}{
		"padded with spaces": {
			block("One", "Two", "Three", "1987", "", 0),
			Info{Title: "One", Artist: "Two", Album: "Three", Year: 1987, Genre: "Blues"},
		},
		"padded with zeros, with a track": {
			block("1"+zeros, "2"+zeros, "3"+zeros, "\x00\x00\x00\x00", zeros+"\xff", 125),
			Info{Title: "1", Artist: "2", Album: "3", Number: 255, Genre: "Dance Hall"},
		},
		"full fields": {
			block(full, full, full, "87", full, 126),
			Info{Title: full, Artist: Values(full), Album: full},
		},
		"junk after the zero": {block("One\x00junk", "", "", "19xx", "", 255), Info{Title: "One"}},
		"no signature":        {"x" + block("One", "", "", "", "", 0)[1:], Info{}},
		"too short":           {block("One", "", "", "", "", 0)[:id3v1Size-1], Info{}},
	} {
		var got collector
		got.readID3v1(sectionOf([]byte(c.data)))
		if got.Info != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got.Info, c.want)
		}
	}
}

func TestID3v1GenreNumbers(t *testing.T) {
	for n, want := range map[uint8]string{0: "Blues", 32: "Classical", 79: "Hard Rock", 80: "Folk", 126: "", 255: ""} {
		if got := id3v1Genre(n); got != want {
			t.Errorf("genre %d is %q, want %q", n, got, want)
		}
	}
}
