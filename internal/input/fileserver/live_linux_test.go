package fileserver

import (
	"strings"
	"syscall"
	"testing"

	"github.com/driftless/driftless/internal/input/capture"
)

func TestLiveInputsAreCaptured(t *testing.T) {
	inFolder(t, "a.mp3", "list.m3u=alsa:default\n-")
	must(t, syscall.Mkfifo("pipe", 0o600))
	var problems []string
	items, err := Gather([]string{"pipe", "alsa:no-such-card", "a.mp3", "list.m3u"}, capture.Raw{},
		func(err error) { problems = append(problems, err.Error()) })
	must(t, err)
	defer CloseCaptures(items)
	if len(items) != 2 || len(problems) != 3 {
		t.Fatalf("got %v and the problems %q", items, problems)
	}
	if !strings.Contains(problems[0], "no-such-card") && !strings.Contains(problems[0], "libasound2") {
		t.Errorf("got %q for a device that does not exist", problems[0])
	}
	if pipe, file := items[0], items[1]; !pipe.IsCapture() || pipe.Title != "pipe" || file.IsCapture() {
		t.Errorf("got the tracks %v and %v", pipe, file)
	}
}
