package main

import (
	"testing"
	"time"
)

func TestInstants(t *testing.T) {
	now := time.Date(2030, 5, 1, 23, 50, 0, 0, time.FixedZone("", 7200))
	for text, want := range map[string]string{
		"23:55": "2030-05-01T21:55:00Z", "0:10:00.5": "2030-05-01T22:10:00.5Z",
		"23:00": "2030-05-01T21:00:00Z", "21:55:00z": "2030-05-01T21:55:00Z",
		"2030-05-02 08:00": "2030-05-02T06:00:00Z", "2030-05-02T08:00:00-01:00": "2030-05-02T09:00:00Z",
		"25:00": "", "soon": "", "": "",
	} {
		got, err := parseInstant(text, now)
		if (err != nil) != (want == "") || err == nil && got.UTC().Format(time.RFC3339Nano) != want {
			t.Errorf("%q is read as %v, %v", text, got, err)
		}
	}
}
