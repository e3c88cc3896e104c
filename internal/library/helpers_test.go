package library

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/tagtest"
)

type files map[string][]byte

func (f files) write(t *testing.T, dir string) string {
	t.Helper()
	for name, data := range f {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.WriteFile(path, data, 0o644))
	}
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func song(title, artist, album, number string, more ...string) []byte {
	return tagtest.MP3(append([]string{"TIT2", title, "TPE1", artist, "TALB", album, "TRCK", number}, more...)...)
}

var untagged = tagtest.Silence(10)

// shelved scans folders when a test says so, and at no other time.
type shelved struct {
	*keeper
	t *testing.T
}

func scanned(t *testing.T, folders ...string) shelved {
	t.Helper()
	config := Config{Cache: filepath.Join(t.TempDir(), "cache"), Log: slog.New(slog.DiscardHandler)}
	shelves, err := shelvesOf(folders, config.Log)
	must(t, err)
	s := shelved{&keeper{Config: config, library: new(Library), shelves: shelves, watcher: &watcher{stale: newStaleness()}}, t}
	s.library.publish(shelves)
	s.rescan()
	return s
}

func indexOf(t *testing.T, f files) *Index {
	return scanned(t, f.write(t, t.TempDir())).library.Index()
}

func (s shelved) rescan() *Index {
	s.scan(s.t.Context(), true)
	return s.library.Index()
}

// at follows titles from the root.
func at(t *testing.T, x *Index, titles string) Object {
	t.Helper()
	o, _ := x.Find(RootID)
next:
	for title := range strings.SplitSeq(titles, "/") {
		page, err := x.Browse(o.ID(), Query{})
		must(t, err)
		for _, o = range page.Objects {
			if o.Title().String() == title {
				continue next
			}
		}
		t.Fatalf("%s is not among %s", title, titlesOf(page))
	}
	return o
}

func titlesOf(page Page) string {
	var titles []string
	for _, o := range page.Objects {
		titles = append(titles, o.Title().String())
	}
	return strings.Join(titles, ", ")
}

// outline is all that is below an object, as "A(one, two), B(three)".
func outline(x *Index, o Object) string {
	page, _ := x.Browse(o.ID(), Query{})
	var parts []string
	for _, child := range page.Objects {
		part := child.Title().String()
		if child.Kind() != Track {
			part += "(" + outline(x, child) + ")"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func shows(t *testing.T, x *Index, titles, want string) {
	t.Helper()
	if got := outline(x, at(t, x, titles)); got != want {
		t.Errorf("%s shows\n%s\nand not\n%s", titles, got, want)
	}
}

func opened(t *testing.T, cache string, folders ...string) *Library {
	t.Helper()
	l, err := Open(Config{folders, cache, slog.New(slog.DiscardHandler)})
	must(t, err)
	t.Cleanup(l.Close)
	return l
}

// comesToShow waits for an index in which a view has an outline.
func comesToShow(t *testing.T, l *Library, view, want string) {
	t.Helper()
	news := make(chan *Index, 100)
	l.OnChange(func(x *Index) { news <- x })
	for got := ""; got != want; {
		select {
		case x := <-news:
			got = outline(x, at(t, x, view))
		case <-time.After(30 * time.Second):
			t.Fatalf("%s shows %q and not %q", view, got, want)
		}
	}
}
