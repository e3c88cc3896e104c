package library

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/driftless/driftless/internal/testutil/tagtest"
)

func TestNoLinkLeadsOutsideTheLibrary(t *testing.T) {
	outside := files{
		"secret.mp3": untagged, "cover.png": tagtest.PNG(1),
		"music/x/a.mp3": untagged, "music/x/b.mp3": tagtest.Silence(11), "music/y/c.mp3": tagtest.Silence(12),
	}.write(t, t.TempDir())
	in := func(name string) string { return filepath.Join(outside, "music", name) }
	for name, target := range map[string]string{
		"relative.mp3": "../secret.mp3", "absolute.mp3": outside + "/secret.mp3", "up": "..",
		"x/loop": "..", "self.mp3": "self.mp3",
		"x/cover.png": "../../cover.png", "to a pipe.mp3": "pipe.mp3", "Favourite.mp3": "x/a.mp3",
	} {
		must(t, os.Symlink(target, in(name)))
	}
	must(t, syscall.Mkfifo(in("pipe.mp3"), 0o644))
	must(t, syscall.Mkfifo(in("pipe.m3u"), 0o644))
	x := scanFolders(t, in("")).library.Index()
	checkOutline(t, x, "Folders", "x(a, b), y(c), Favourite")
	checkOutline(t, x, "All tracks", "a, b, c")
	if findByTitles(t, x, "Folders/x").CoverID() != "" {
		t.Error("a cover outside is listed")
	}

	// Things change between the scan and the request.
	must(t, os.RemoveAll(in("y")))
	must(t, os.Symlink(files{"c.mp3": untagged}.write(t, outside), in("y")))
	must(t, os.Rename(in("pipe.mp3"), in("x/a.mp3")))
	must(t, os.Remove(in("x/b.mp3")))
	must(t, os.Symlink("../../secret.mp3", in("x/b.mp3")))
	for _, title := range []string{"a", "b", "c"} {
		if _, err := x.OpenTrack(findByTitles(t, x, "All tracks/"+title).FileID()); err == nil {
			t.Errorf("%s is opened", title)
		}
	}
}

func TestChangesAreNoticed(t *testing.T) {
	dir := files{"x/deep/a.mp3": untagged, "gone/b.mp3": untagged}.write(t, t.TempDir())
	l := openLibrary(t, filepath.Join(t.TempDir(), "cache"), dir)
	awaitOutline(t, l, "Folders", "gone(b), x(deep(a))")

	must(t, os.Rename(filepath.Join(dir, "x"), filepath.Join(dir, "y")))
	must(t, os.RemoveAll(filepath.Join(dir, "gone")))
	files{"new/er/Caf\xe9.mp3": untagged}.write(t, dir)
	awaitOutline(t, l, "Folders", "new(er(Café)), y(deep(a))")

	files{"y/deep/a.mp3": song("Tagged", "", "", ""), "new/er/d.mp3": untagged}.write(t, dir)
	awaitOutline(t, l, "Folders", "new(er(Café, d)), y(deep(Tagged))")
}
