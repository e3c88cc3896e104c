package service

import (
	"slices"
	"testing"
)

func TestStatusSaysThatFFmpegIsMissing(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	withSpeakers(t, "Kitchen", func(f *fixture) {
		if missing := f.Status().Missing; !slices.Contains(missing, "ffmpeg") {
			t.Errorf("only %v are said to be missing", missing)
		}
	})
}
