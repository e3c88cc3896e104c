package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
)

func TestAlignPrintsAnAnswerOrNothing(t *testing.T) {
	dir, folder := t.TempDir(), t.TempDir()
	save := func(path string, rate int, samples []float32) string {
		wav := audio.WAV(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, samples)
		if err := os.WriteFile(path, wav, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	run := func(args ...string) (string, error) {
		var out bytes.Buffer
		root := rootCommand()
		root.SetOut(&out)
		root.SetArgs(append([]string{"align", "--state-dir", dir}, args...))
		err := root.ExecuteContext(t.Context())
		return out.String(), err
	}
	piece := sim.Music(8000, 10*time.Second, 1)
	extra := save(filepath.Join(folder, "extra.wav"), 8000, piece)
	base := save(filepath.Join(dir, "base.wav"), 8160, piece[2*8160:]) // 2 % fast, less its first second
	other := save(filepath.Join(dir, "other.wav"), 8000, sim.Music(8000, 10*time.Second, 2))

	text, err := run(base, folder, "--json")
	var got struct {
		Stretch, Confidence float64
		Offset              float64 `json:"offset_s"`
		File                string
	}
	if err != nil || json.Unmarshal([]byte(text), &got) != nil || got.File != extra ||
		math.Abs(got.Stretch-1/1.02) > 1e-5 || math.Abs(got.Offset+1) > 1e-3 || got.Confidence < 0.9 {
		t.Errorf("a folder gives %q, %v", text, err)
	}
	text, err = run(base, other, "--reference", extra, "-o", filepath.Join(dir, "out.flac"))
	if err != nil || !strings.Contains(text, "out.flac (FL,FR,BL,BR)") {
		t.Errorf("a reference gives %q, %v", text, err)
	}
	if text, err := run(base, other, "--json"); err == nil || text != "" {
		t.Errorf("another piece gives %q, %v", text, err)
	}
}
