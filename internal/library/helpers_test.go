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

// files maps relative paths to their content.
type files map[string][]byte

// write creates the files under dir, and returns dir.
func (f files) write(t *testing.T, dir string) string {
	t.Helper()
	for name, data := range f {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.WriteFile(path, data, 0o644))
	}
	return dir
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// song returns a tagged MP3 file. more holds further ID3 frames, as names and values in turn.
func song(title, artist, album, number string, more ...string) []byte {
	return tagtest.MP3(append([]string{"TIT2", title, "TPE1", artist, "TALB", album, "TRCK", number}, more...)...)
}

var untagged = tagtest.Silence(10)

// manualIndexer scans folders when a test says so, and at no other time.
type manualIndexer struct {
	*indexer
	t *testing.T
}

func scanFolders(t *testing.T, folders ...string) manualIndexer {
	t.Helper()
	config := Config{Cache: filepath.Join(t.TempDir(), "cache"), Log: slog.New(slog.DiscardHandler)}
	roots, err := rootsOf(folders, config.Log)
	must(t, err)
	s := manualIndexer{unwatchedIndexer(config, roots), t}
	s.rescan()
	return s
}

// unwatchedIndexer returns an indexer that gets no change notifications from the kernel.
func unwatchedIndexer(config Config, roots []*rootFolder) *indexer {
	ix := &indexer{Config: config, library: new(Library), roots: roots, watcher: &watcher{stale: newStaleSet()}}
	ix.library.publish(roots)
	return ix
}

func browse(t *testing.T, x *Index, id string, query Query) Page {
	t.Helper()
	page, err := x.Browse(id, query)
	must(t, err)
	return page
}

func indexOf(t *testing.T, f files) *Index {
	return scanFolders(t, f.write(t, t.TempDir())).library.Index()
}

func (s manualIndexer) rescan() *Index {
	s.scan(s.t.Context(), allFolders)
	return s.library.Index()
}

// findByTitles follows a path of titles, such as "Albums/Post", from the root.
func findByTitles(t *testing.T, x *Index, titles string) Object {
	t.Helper()
	o, err := x.Find(RootID)
	must(t, err)
next:
	for title := range strings.SplitSeq(titles, "/") {
		page := browse(t, x, o.ID(), Query{})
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

// outline describes all that is below an object, as "A(one, two), B(three)".
func outline(t *testing.T, x *Index, o Object) string {
	page := browse(t, x, o.ID(), Query{})
	var parts []string
	for _, child := range page.Objects {
		part := child.Title().String()
		if child.Kind() != Track {
			part += "(" + outline(t, x, child) + ")"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func checkOutline(t *testing.T, x *Index, titles, want string) {
	t.Helper()
	if got := outline(t, x, findByTitles(t, x, titles)); got != want {
		t.Errorf("%s shows\n%s\nand not\n%s", titles, got, want)
	}
}

func openLibrary(t *testing.T, cache string, folders ...string) *Library {
	t.Helper()
	l, err := Open(Config{Folders: folders, Cache: cache, Log: slog.New(slog.DiscardHandler)})
	must(t, err)
	t.Cleanup(l.Close)
	return l
}

// awaitOutline waits for an index in which a view has the wanted outline.
func awaitOutline(t *testing.T, l *Library, view, want string) {
	t.Helper()
	indexes := make(chan *Index, 100)
	l.OnChange(func(x *Index) { indexes <- x })
	for got := ""; got != want; {
		select {
		case x := <-indexes:
			got = outline(t, x, findByTitles(t, x, view))
		case <-time.After(30 * time.Second):
			t.Fatalf("%s shows %q and not %q", view, got, want)
		}
	}
}
