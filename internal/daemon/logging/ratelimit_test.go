package logging

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestARepeatedWarningBacksOffAndOthersStillPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log := slog.New(RateLimited(slog.NewTextHandler(&out, nil)))
		for range 7 * 24 * 60 {
			log.Warn("lost", "name", "kitchen")
			time.Sleep(time.Minute)
		}
		if lines := strings.Count(out.String(), "\n"); lines != 10 ||
			!strings.Contains(out.String(), "repeats_not_shown=3\n") {
			t.Errorf("a week of one warning gives:\n%s", &out)
		}
		out.Reset()
		log.Warn("lost", "name", "study")
		time.Sleep(2 * time.Hour)
		log.Warn("lost", "name", "kitchen")
		if strings.Count(out.String(), "\n") != 2 {
			t.Errorf("a new name, and an old one after two hours, give:\n%s", &out)
		}
	})
}

func TestEveryDebugRecordPassesIfTheLevelAllows(t *testing.T) {
	for level, want := range map[slog.Level]int{slog.LevelDebug: 100, slog.LevelInfo: 0} {
		var out strings.Builder
		log := slog.New(RateLimited(slog.NewTextHandler(&out, &slog.HandlerOptions{Level: level}))).With("part", "test")
		for range 100 {
			log.Debug("lost", "name", "kitchen")
		}
		log.Warn("lost", "name", "kitchen")
		if got := strings.Count(out.String(), "level=DEBUG"); got != want {
			t.Errorf("at level %v, %d debug records pass, want %d", level, got, want)
		}
		if !strings.Contains(out.String(), "level=WARN") {
			t.Errorf("at level %v, debug records suppress a warning with the same message", level)
		}
	}
}
