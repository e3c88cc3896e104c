//go:build bench

package bench

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// TestMeasureCompression plays real music to one speaker at the clock's pace, so that it is resampled as in a group.
func TestMeasureCompression(t *testing.T) {
	recordInMemory(t)
	e2e.Need(t, "ffmpeg")
	tracks, err := filepath.Glob("/usr/share/games/asc/music/*.mp3")
	if err != nil || tracks == nil {
		t.Fatal("this test needs Debian's asc-music")
	}
	const length = 8 * time.Second
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	r := l.Room("kitchen", 80, "")
	source := hub.StartSource(r)
	r.DisableGSO()
	rows := [][]string{
		{"music", "compression", "Mbit/s", "packets a second", "source, % of a core", "speaker, % of a core"},
	}
	for _, track := range tracks {
		hub.Run("ffmpeg", "-y", "-ss", "60", "-t", "30", "-i", track, "-ar", "44100", "music.wav")
		for _, kind := range []string{"none", "lossless"} {
			hub.RunDriftless("set", "kitchen", "--compression", kind)
			hub.RunDriftless("play", "--detach", "--pace", "clock", "music.wav")
			time.Sleep(2 * time.Second)
			before := r.Speaker.ProcNumbers("net/dev", "eth0:", 2)
			loads := loadsDuring(func() { time.Sleep(length) }, source, r.Speaker)
			after := r.Speaker.ProcNumbers("net/dev", "eth0:", 2)
			rows = append(rows, []string{
				filepath.Base(track), kind, rounded((after[0] - before[0]) * 8e-6 / length.Seconds()),
				rounded((after[1] - before[1]) / length.Seconds()), rounded(loads[0]), rounded(loads[1]),
			})
		}
	}
	fmt.Printf("\n%s\n", markdownTable(rows))
}
