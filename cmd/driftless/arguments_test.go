package main

import (
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestSeekTimes(t *testing.T) {
	for text, want := range map[string]struct {
		seconds  float64
		relative bool
	}{
		"90": {90, false}, "1:30.5": {90.5, false}, "1:00:00": {3600, false}, "1m30s": {90, false},
		"+10": {10, true}, "-0:10": {-10, true}, "-2s": {-2, true},
	} {
		if seconds, relative, err := parseSeek(text); err != nil || seconds != want.seconds || relative != want.relative {
			t.Errorf("%s is read as %v, %v, %v", text, seconds, relative, err)
		}
	}
	for _, text := range []string{"", "soon", "1:2:3:4", "--5s"} {
		if _, _, err := parseSeek(text); err == nil {
			t.Errorf("%q is taken for a time", text)
		}
	}
}

func TestDistances(t *testing.T) {
	for text, want := range map[string]float64{"3.4m": 3.4, "10 FT": 3.048, "50cm": 0.5, "0": 0} {
		if got, err := parseDistance(text); err != nil || got != want {
			t.Errorf("%s is read as %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "3.4", "3,4m", "far", "nan", "infm", "1e999m", "3yd"} {
		if _, err := parseDistance(text); err == nil {
			t.Errorf("%q is taken for a distance", text)
		}
	}
}

func TestNegativeNumbersAreArgumentsUnlessAFlagTakesThem(t *testing.T) {
	for line, want := range map[string]string{
		"volume -5 --to a":      "volume --to a -- -5",
		"seek --to=a -10":       "seek --to=a -- -10",
		"set a --delay -10ms":   "set a --delay -10ms",
		"play -- -1 intro.flac": "play -- -1 intro.flac",
	} {
		if got := keepNegativeNumbers(strings.Fields(line)); !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s becomes %q", line, got)
		}
	}
}

func TestLogLevelChoosesWhatADaemonLogs(t *testing.T) {
	for flags, want := range map[string]slog.Level{
		"": slog.LevelInfo, "--log-level debug": slog.LevelDebug, "--log-level=WARN": slog.LevelWarn,
	} {
		for _, daemon := range []func(*options) *cobra.Command{sourceCommand, speakerCommand} {
			o := &options{}
			if err := daemon(o).ParseFlags(strings.Fields(flags)); err != nil {
				t.Fatal(err)
			}
			log := newLog(o.logLevel)
			if !log.Enabled(t.Context(), want) || log.Enabled(t.Context(), want-1) {
				t.Errorf("%q does not log from %v on", flags, want)
			}
		}
	}
	if err := sourceCommand(&options{}).ParseFlags([]string{"--log-level", "loud"}); err == nil {
		t.Error("an unknown level is taken")
	}
}
