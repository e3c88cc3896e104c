//go:build e2e

package tags

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/charset"
)

func TestFilesThatFFmpegWrote(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	dir := t.TempDir()
	picture := tagtest.PNG(16)
	if err := os.WriteFile(filepath.Join(dir, "cover.png"), picture, 0o644); err != nil {
		t.Fatal(err)
	}
	const attached = "-map 1 -c:v copy -disposition:v attached_pic "
	inComment := "-metadata " + pictureBlock(uint32(len(picture)), picture) +
		" -metadata comment=" + strings.Repeat("x", 70000)
	outputs := map[string]string{
		"a.mp3": attached, "a.flac": attached, "a.m4a": attached,
		"alac.m4a": attached + "-c:a alac", "a.aiff": attached + "-write_id3v2 1",
		"a.ogg": inComment, "a.opus": inComment, "a.oga": "", "a.wv": "", "a.wav": "",
	}
	command := strings.Fields("-v error -f lavfi -i sine=d=1:r=48000 -i cover.png")
	for name, options := range outputs {
		for tag := range strings.FieldsSeq("title=Jóga artist=Björk album_artist=Many album=Hits genre=Pop " +
			"date=1997-09-22 track=300/400 disc=2/2 compilation=1") {
			command = append(command, "-metadata", tag)
		}
		command = append(command, strings.Fields("-map 0 -ac 2 "+options+" "+name)...)
	}
	ffmpeg := exec.Command("ffmpeg", command...)
	ffmpeg.Dir = dir
	if text, err := ffmpeg.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	for name, options := range outputs {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		got, err := Read(name, bytes.NewReader(data), int64(len(data)), charset.CodePage{})
		if err != nil {
			t.Fatal(err)
		}
		want := Info{
			Title: "Jóga", Artist: "Björk", AlbumArtist: "Many", Album: "Hits", Genre: "Pop", Year: 1997, Disc: 2, Number: 300,
			Compilation: true, Duration: time.Second, Rate: 48000, Channels: 2, Format: got.Format, HasPicture: options != "",
		}
		if name == "a.wav" { // its list has no such fields
			want.AlbumArtist = ""
			want.Disc = 0
			want.Compilation = false
		}
		got.Duration = got.Duration.Round(100 * time.Millisecond)
		if got != want {
			t.Errorf("%s gives %+v", name, got)
		}
		if want.HasPicture && !bytes.Equal(Picture(name, bytes.NewReader(data), int64(len(data))), picture) {
			t.Errorf("%s gives another picture", name)
		}
	}
}
