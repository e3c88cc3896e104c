package scpd

import (
	"slices"
	"testing"
	"time"
)

func TestTimesAreReadInEveryForm(t *testing.T) {
	cases := map[string]int64{
		"0:00:00": 0, "+0:1:2": 62000, "1:02": 62000, "62": 62000, "62.5": 62500, "0:01:02,25": 62250,
		"0:01:02.": 62000, "0:90:00": 5400000, "00:00:01.0010000": 1001,
	}
	for i, text := range textsOf(t, "10-position-fractions.http", "RelTime") {
		cases[text] = []int64{62000, 62500, 62250, 97200000}[i]
	}
	for text, ms := range cases {
		if got, ok := ParseTime(text); !ok || got != time.Duration(ms)*time.Millisecond {
			t.Errorf("%q is %v, %v", text, got, ok)
		}
	}
}

func TestAnUnknownTimeIsNotZero(t *testing.T) {
	const unknown = "09-position-unknown.http"
	for _, text := range slices.Concat(
		textsOf(t, unknown, "RelTime"), textsOf(t, unknown, "TrackDuration"), textsOf(t, unknown, "RelCount"),
		[]string{"-0:00:01", "1:2:3:4", "::", "0:00:01.1/0", "0:00:01.0/0", "0:00:01.5/4", "1e3", "9999999999999:00:00"},
	) {
		if got, ok := ParseTime(text); ok {
			t.Errorf("%q is %v", text, got)
		}
	}
}

func TestTimesAreWrittenInOneForm(t *testing.T) {
	for d, want := range map[time.Duration]string{
		-time.Second: "0:00:00", 62 * time.Second: "0:01:02", 1005 * time.Millisecond: "0:00:01.005",
		time.Minute - 1: "0:00:59.999", 127 * time.Hour: "127:00:00",
	} {
		if got := FormatTime(d); got != want {
			t.Errorf("%v is %s", d, got)
		}
	}
}
