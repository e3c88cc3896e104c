package logging

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAComplaintFadesAndOthersAreStillHeard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log := slog.New(RateLimited(slog.NewTextHandler(&out, nil)))
		for range 7 * 24 * 60 {
			log.Warn("lost", "name", "kitchen")
			time.Sleep(time.Minute)
		}
		if lines := strings.Count(out.String(), "\n"); lines != 10 || !strings.Contains(out.String(), "repeats_not_shown=3\n") {
			t.Errorf("a week of one complaint gives:\n%s", &out)
		}
		out.Reset()
		log.Warn("lost", "name", "study")
		time.Sleep(2 * time.Hour)
		log.Warn("lost", "name", "kitchen")
		if strings.Count(out.String(), "\n") != 2 {
			t.Errorf("news gives:\n%s", &out)
		}
	})
}
