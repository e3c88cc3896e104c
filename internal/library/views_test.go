package library

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/testutil/tagtest"
)

func TestAlbumsAreWhatAPersonExpects(t *testing.T) {
	for name, c := range map[string]struct {
		files   files
		artists string
	}{
		"track order": {files{
			"x/a.mp3": song("Ten", "A", "X", "10/12"),
			"x/b.mp3": song("Two", "a", "x", "2"),
		}, "A(X(Two, Ten))"},
		"disc tags": {files{
			"a.mp3": song("c", "A", "X", "1", "TPOS", "2/2"),
			"b.mp3": song("b", "A", "X", "2", "TPOS", "1/2"),
		}, "A(X(b, c))"},
		"disc folders": {files{
			"x/CD10/a.mp3":          song("c", "A", "X", "1"),
			"x/Disc 2 - Live/a.mp3": song("b", "A", "X", "1", "TPOS", "1/1"),
			"x/cd1/a.mp3":           song("a", "A", "X", "9"),
		}, "A(X(a, b, c))"},
		"discs in titles": {files{
			"p/a.mp3": song("b", "A", "X [Disc 2]", "1"),
			"q/a.mp3": song("a", "A", "X (CD 1)", "1"),
		}, "A(X(a, b))"},
		"an album artist": {files{
			"p/a.mp3": song("a", "A", "X", "1", "TPE2", "DJ"),
			"q/b.mp3": song("b", "B", "X", "2", "TPE2", "DJ"),
		}, "A(a), B(b), DJ(X(a, b))"},
		"the compilation flag": {files{
			"A/X/a.mp3": song("a", "A", "X", "1", "TCMP", "1"),
			"B/X/b.mp3": song("b", "B", "X", "2", "TCMP", "1"),
		}, "A(a), B(b), Various Artists(X(a, b))"},
		"many artists": {files{
			"x/a.mp3": song("a", "A", "X", "1"),
			"x/b.mp3": song("b", "B", "X", "2"),
		}, "A(a), B(b), Various Artists(X(a, b))"},
		"a guest": {files{
			"a.mp3": song("a", "A", "X", "1"),
			"b.mp3": song("b", "A & B", "X", "2"),
			"c.mp3": song("c", "A", "X", "3"),
		}, "A(X(a, b, c)), A & B(b)"},
		"the same title": {files{
			"a.mp3": song("a", "A", "Hits", "1"),
			"b.mp3": song("b", "B", "Hits", "1"),
		}, "A(Hits(a)), B(Hits(b))"},
		"two copies": {files{
			"p/a.mp3":  song("a", "A", "X", "1"),
			"q/a.flac": tagtest.FLAC("TITLE=a", "ARTIST=A", "ALBUM=X", "TRACKNUMBER=1"),
		}, "A(X(a), X(a))"},
		"oldest first": {files{
			"a.mp3": song("a", "A", "X", "1", "TYER", "1999"),
			"b.mp3": song("b", "A", "Y", "1", "TYER", "1970"),
		}, "A(Y(b), X(a))"},
		"no tags": {files{
			"A/X/CD2/01_Last_one.mp3":    untagged,
			"A/X/CD1/10 - 7 Seconds.mp3": untagged,
			"A/X/CD1/9. First.mp3":       untagged,
		}, "A(X(First, 7 Seconds, Last one))"},
		"only a file's name": {files{
			"A - 1999.mp3": untagged,
			"B - Two.mp3":  untagged,
		}, "A(1999), B(Two)"},
	} {
		t.Run(name, func(t *testing.T) { checkOutline(t, indexOf(t, c.files), "Artists", c.artists) })
	}
}

var collection = files{
	"Björk/Post/1.mp3": song("Army of Me", "Björk", "Post", "1", "TCON", "Pop"),
	"Björk/Post/2.mp3": song("Hyperballad", "Björk", "Post", "2", "TCON", "pop"),
	"Mix/10.mp3":       song("So What", "Miles Davis", "Mix", "2", "TCON", "(8)"),
	"Mix/9.mp3":        song("Jóga", "Björk", "Mix", "1", "TCON", "Pop"),
	"Mix/broken.flac":  []byte("fLaC"),
	"Mix/notes.txt":    []byte("not music"),
	"Mix/._9.mp3":      untagged,
	"Photos/cover.png": tagtest.PNG(1),
	"Lists/Evening.m3u": []byte("../Mix/10.mp3\nD:\\Old\\BJÖRK\\post\\2.MP3\nfile:///mnt/Bj%C3%B6rk/Post/1.mp3\n" +
		"../Gone/1.mp3\n/etc/passwd\nhttp://radio.example/Mix/9.mp3\n../Mix/10.mp3\n"),
	"Mix/Moved.pls": []byte("[playlist]\nFile1=/elsewhere/9.mp3\n"),
}

func TestViews(t *testing.T) {
	s := scanFolders(t, collection.write(t, t.TempDir()))
	x := s.library.Index()
	checkOutline(t, x, "Folders", "Björk(Post(Army of Me, Hyperballad)), Mix(Jóga, So What)")
	checkOutline(t, x, "Albums", "Mix(Jóga, So What), Post(Army of Me, Hyperballad)")
	checkOutline(t, x, "Genres", "Jazz(So What), Pop(Post(Army of Me, Hyperballad), Jóga)")
	checkOutline(t, x, "Playlists",
		"Evening(So What, Hyperballad, Army of Me, radio.example/Mix/9.mp3, So What), Moved(Jóga)")
	checkOutline(t, x, "All tracks", "Army of Me, Hyperballad, Jóga, So What")
	got := s.library.Status()
	if got.Tracks != 4 || got.Albums != 2 || got.Unreadable != 1 || got.Seen != 5 || got.Scanning {
		t.Errorf("the status is %+v", got)
	}
}

func TestEveryObjectHasAnIDOfItsOwn(t *testing.T) {
	dir := collection.write(t, t.TempDir())
	x := scanFolders(t, dir).library.Index()
	again := scanFolders(t, files{"A/0.mp3": untagged}.write(t, dir)).library.Index()
	seen := map[string]bool{}
	queue := []string{RootID}
	for len(queue) > 0 {
		parent := queue[0]
		queue = queue[1:]
		for _, o := range browse(t, x, parent, Query{}).Objects {
			found, err := again.Find(o.ID())
			idIsStable := err == nil && found.ParentID() == parent && found.Title().String() == o.Title().String()
			if !idIsStable || seen[o.ID()] || o.ParentID() != parent {
				t.Fatalf("%s has the id %s in %s (%v)", o.Title(), o.ID(), o.ParentID(), err)
			}
			seen[o.ID()] = true
			queue = append(queue, o.ID())
		}
	}
	track, album := findByTitles(t, x, "Folders/Mix/Jóga"), findByTitles(t, x, "Albums/Post")
	for _, id := range []string{
		"", "00", "../etc", "0.",
		album.ID() + "." + track.ID(), track.ID() + "." + track.ID(), track.ParentID() + "." + track.ID(),
	} {
		if _, err := x.Find(id); !errors.Is(err, ErrNoObject) {
			t.Errorf("%q gives %v", id, err)
		}
	}
}

func TestSearchingByWords(t *testing.T) {
	x := indexOf(t, collection)
	for _, c := range []struct{ in, words, want string }{
		{RootID, "BJORK", "Björk, Post, Björk, Jóga, Army of Me, Hyperballad"},
		{RootID, "mix joga", "Jóga"},
		{findByTitles(t, x, "Albums/Post").ID(), "bjork", "Army of Me, Hyperballad"},
		{findByTitles(t, x, "Artists").ID(), "what", "So What"},
		{findByTitles(t, x, "Playlists/Evening").ID(), "what", "So What"},
	} {
		if page, err := x.Search(c.in, Words(c.words), Query{}); err != nil || titlesOf(page) != c.want {
			t.Errorf("%q finds %s (%v)", c.words, titlesOf(page), err)
		}
	}
	page, err := x.Search(RootID, Words("bjork"), Query{Start: 3, Count: 2})
	must(t, err)
	if titlesOf(page) != "Jóga, Army of Me" || page.Total != 6 {
		t.Errorf("a page has %s of %d", titlesOf(page), page.Total)
	}
}

func TestPagesAddUpToTheSortedWhole(t *testing.T) {
	music := files{}
	for i := range 40 {
		music[fmt.Sprint(i, ".mp3")] = song(fmt.Sprint("T", i*7%40), fmt.Sprint("A", i%3), "", fmt.Sprint(1+i%4))
	}
	x := indexOf(t, music)
	id := findByTitles(t, x, "All tracks").ID()
	order := []Sort{{ByNumber, true}, {ByArtist, false}}
	want := browse(t, x, id, Query{})
	slices.SortStableFunc(want.Objects, func(a, b Object) int {
		return 2*(b.Audio().Number-a.Audio().Number) + strings.Compare(a.Artist().String(), b.Artist().String())
	})
	for _, size := range []int{1, 3, 100} {
		var got Page
		for start := 0; start <= 40; start += size {
			page := browse(t, x, id, Query{order, start, size})
			got.Objects = append(got.Objects, page.Objects...)
			got.Total = page.Total
		}
		if titlesOf(got) != titlesOf(want) || got.Total != 40 {
			t.Errorf("pages of %d give %s", size, titlesOf(got))
		}
	}
}

func TestCovers(t *testing.T) {
	beside, inside := tagtest.PNG(1), tagtest.PNG(2)
	x := indexOf(t, files{
		"X/Cover.PNG": beside, "X/front.png": inside, "X/CD1/a.mp3": song("a", "A", "X", "1"),
		"Y/a.mp3": song("a", "A", "Y", "1"), "Y/b.mp3": song("b", "A", "Y", "2", "APIC", tagtest.FrontCover(inside)),
		"Z/a.mp3": song("a", "A", "Z", "1"), "Z/folder.jpg": []byte("<html><script>"),
	})
	for titles, want := range map[string][]byte{
		"Albums/X": beside, "Albums/X/a": beside, "Folders/X": beside,
		"Albums/Y": inside, "Albums/Y/a": inside, "Albums/Z": nil,
	} {
		var got []byte
		if content, err := x.OpenCover(findByTitles(t, x, titles).CoverID()); err == nil {
			got, err = io.ReadAll(content)
			must(t, err)
			content.Close()
		}
		if !bytes.Equal(got, want) {
			t.Errorf("%s has the cover %q", titles, got)
		}
	}
}
