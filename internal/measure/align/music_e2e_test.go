//go:build e2e

package align

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// musicDir is where Debian's asc-music puts three pieces by Michael Kievernagel (GPL-2+).
const musicDir = "/usr/share/games/asc/music"

func realMusic(t testing.TB, name string, seconds int) sound {
	t.Helper()
	path := filepath.Join(musicDir, name+".mp3")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("this test needs asc-music, which .ci/run installs: %v", err)
	}
	s, _ := decodeFile(t, path, seconds)
	return s
}

// degradedMP3 plays a sound along the line for two minutes at 44.1 kHz, adds noise, and encodes it as a
// 96 kbit/s MP3. It returns the file's path.
func degradedMP3(t testing.TB, s sound, line match.Line) string {
	t.Helper()
	e2e.Need(t, "lame")
	wav := s.mix([]float32{0.5, 0}, []float32{0, 0.5}).played(line, 120, 44100).noisy(15).save(t)
	lame := exec.Command("lame", "--quiet", "-f", "-b", "96", "--resample", "44.1", wav, wav+".mp3")
	if out, err := lame.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return wav + ".mp3"
}

func TestRealMusicAfterNoiseAndMP3(t *testing.T) {
	t.Parallel()
	piece := realMusic(t, "machine_wars", 135)
	line := match.Line{Stretch: 1 / 1.03, Offset: -7.3219}
	base, err := load(t.Context(), degradedMP3(t, piece, line))
	must(t, err)
	extra, err := load(t.Context(), piece.mix([]float32{0.5, -0.5}, []float32{-0.5, 0.5}).save(t))
	must(t, err)
	f, err := decide(base, extra)
	must(t, err)
	expectLine(t, Result{Stretch: f.line.Stretch, Offset: f.line.Offset, Confidence: f.confidence()}, line)

	other, err := load(t.Context(), realMusic(t, "frontiers", 40).save(t))
	must(t, err)
	if f, err := decide(base, other); !errors.Is(err, ErrNoMatch) {
		t.Errorf("another piece gives %+v, %v", f, err)
	}
}

// BenchmarkTwoMinutes times a whole Run, decoding included, with four extra channels at 48 kHz.
func BenchmarkTwoMinutes(b *testing.B) {
	for _, c := range []struct {
		name  string
		speed float64
	}{{"frontiers", 0.97}, {"machine_wars", 1.03}, {"time_to_strike", 1.0004}} {
		b.Run(c.name, func(b *testing.B) {
			piece := realMusic(b, c.name, 135)
			line := match.Line{Stretch: 1 / c.speed, Offset: -7.3219}
			extra := piece.played(match.Line{Stretch: 1}, 135, 48000).
				mix([]float32{0.4, 0.4}, []float32{0.1, 0.1}, []float32{0.4, -0.4}, []float32{-0.4, 0.4})
			r := Request{
				Base:  degradedMP3(b, piece, line),
				Extra: extra.saveAs(b, filepath.Join(b.TempDir(), "extra.wav"), audio.S24LE),
			}
			for b.Loop() {
				got, err := Run(b.Context(), r)
				must(b, err)
				b.ReportMetric(1e6*math.Abs(got.Offset-line.Offset), "µs-off")
				b.ReportMetric(1e6*math.Abs(got.Stretch-line.Stretch), "ppm-off")
			}
		})
	}
}
