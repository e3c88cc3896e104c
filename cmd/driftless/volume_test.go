package main

import (
	"strings"
	"testing"
)

func TestVolumeTellsTheRoomFromTheLevel(t *testing.T) {
	for _, c := range []struct{ args, to, room, level string }{
		{"", "", "", ""},
		{"30", "", "", "30"},
		{"30", "Kitchen", "Kitchen", "30"},
		{"Kitchen", "", "Kitchen", ""},
		{"Kitchen 30", "", "Kitchen", "30"},
		{"-5 Kitchen", "", "Kitchen", "-5"},
		{"Kitchen Mute", "", "Kitchen", "Mute"},
		{"101 30", "", "101", "30"},
		{"3.5", "", "", "3.5"},
		{"up", "", "", "up"},
		{"loud", "Kitchen", "Kitchen", "loud"},
	} {
		room, level, err := splitVolumeArguments(strings.Fields(c.args), c.to)
		if err != nil || room != c.room || strings.Join(level, " ") != c.level {
			t.Errorf("%+v is read as the room %q and the level %q, %v", c, room, level, err)
		}
	}
	if _, _, err := splitVolumeArguments([]string{"Kitchen", "30"}, "Study"); err == nil {
		t.Error("two rooms are taken")
	}
}

func TestSkipIsNext(t *testing.T) {
	if help := output(t, "skip", "--help"); !strings.Contains(help, "Go to the next track") {
		t.Errorf("the help of skip is %q", help)
	}
}
