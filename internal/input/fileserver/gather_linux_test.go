package fileserver

import (
	"os"
	"syscall"
	"testing"

	"github.com/driftless/driftless/internal/text/label"
)

func TestAnyNameWorks(t *testing.T) {
	names := []string{"-a b.mp3", "#?%41.mp3", "new\nline.mp3", "caf\xe9.mp3", `back\slash.mp3`, "http://odd.mp3"}
	root := inFolder(t, append(names, "list.m3u=caf\xe9.mp3\nback\\slash.mp3")...)
	for _, item := range checkGather(t, names, names) {
		if item.Title != label.Clean(item.Title) {
			t.Errorf("the title %q is not plain text", item.Title)
		}
	}
	checkGather(t, []string{"file://" + root + "/-a%20b.mp3", "file:" + root + "/#?%41.mp3"}, names[:2])
	checkGather(t, []string{"list.m3u"}, names[3:5])
}

func TestLinksAreFollowedOnce(t *testing.T) {
	inFolder(t, "music/a.mp3", "elsewhere/b.mp3")
	for link, target := range map[string]string{"loop": ".", "more": "../elsewhere", "self": "self", "z.mp3": "lost"} {
		must(t, os.Symlink(target, "music/"+link))
	}
	checkGather(t, []string{"music"}, []string{"music/a.mp3", "elsewhere/b.mp3"}, "z.mp3: no such file")
}

func TestDevicesAndPipesThatAreOnlyFoundAreNeverOpened(t *testing.T) {
	inFolder(t, "a.mp3", "list.m3u=pipe\npipe/a.mp3")
	must(t, syscall.Mkfifo("pipe", 0o600))
	must(t, syscall.Mkfifo("pipe.wav", 0o600))
	checkGather(t, []string{".", "list.m3u", os.DevNull}, []string{"a.mp3"},
		"pipe.wav: a pipe is not", "pipe: a pipe is not", "no such file", "device")
}
