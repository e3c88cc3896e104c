//go:build e2e

package tags

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/testutil/e2e"
)

func TestChaptersAndDepthsThatFFmpegWrote(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	dir := t.TempDir()
	const chapters = ";FFMETADATA1\n" +
		"[CHAPTER]\nTIMEBASE=1/1000\nSTART=100\nEND=400\ntitle=Jóga\n" +
		"[CHAPTER]\nTIMEBASE=1/1000\nSTART=400\nEND=1000\ntitle=Two\n"
	if err := os.WriteFile(filepath.Join(dir, "chapters"), []byte(chapters), 0o644); err != nil {
		t.Fatal(err)
	}
	outputs := map[string]struct {
		options          string
		chapters, isDeep bool
	}{
		"both.m4b":      {chapters: true},
		"quicktime.m4b": {options: "-movflags disable_chpl", chapters: true},
		"a.mp3":         {chapters: true},
		"a.opus":        {chapters: true},
		"16.m4a":        {options: "-c:a alac", chapters: true},
		"24.m4a":        {options: "-c:a alac -sample_fmt s32p", chapters: true, isDeep: true},
		"16.flac":       {},
		"24.flac":       {options: "-sample_fmt s32", isDeep: true},
		"24.oga":        {options: "-sample_fmt s32", isDeep: true},
		"16.wav":        {},
		"24.wav":        {options: "-c:a pcm_s24le", isDeep: true},
		"24.aiff":       {options: "-c:a pcm_s24be", isDeep: true},
		"16.wv":         {},
		"32.wv":         {options: "-sample_fmt s32p", isDeep: true},
		"16.tta":        {},
	}
	command := strings.Fields("-v error -f lavfi -i sine=d=1:r=48000 -i chapters")
	for name, output := range outputs {
		command = append(command, strings.Fields(output.options+" "+name)...)
	}
	ffmpeg := exec.Command("ffmpeg", command...)
	ffmpeg.Dir = dir
	if text, err := ffmpeg.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	for name, want := range outputs {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		info := read(t, data)
		if got := outlineParts(info); want.chapters && got != "Jóga 0s, Two 400ms" {
			t.Errorf("%s has the chapters %s", name, got)
		}
		if info.HighResolution != want.isDeep {
			t.Errorf("%s gives %+v", name, info)
		}
	}
}
