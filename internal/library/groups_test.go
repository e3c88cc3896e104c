package library

import (
	"log/slog"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/charset"
)

var credited = files{
	"duets/1.flac": tagtest.FLAC("TITLE=d1", "ALBUM=Duets", "ARTIST=Ann", "ARTIST=Bob", "GENRE=Folk", "GENRE=Jazz",
		"COMPOSER=Cy Dee", "COMPOSERSORT=Dee, Cy", "DATE=1999"),
	"duets/2.flac": tagtest.FLAC("TITLE=d2", "ALBUM=Duets", "ARTIST=Ann", "ARTIST=Bob", "ARTIST=Eve", "GENRE=Jazz",
		"GENRE=Folk", "GENRE=Pop", "COMPOSER=Cy Dee/Dan Bee", "DATE=1970"),
	"solo/1.flac":   tagtest.FLAC("TITLE=s1", "ALBUM=Solo", "ARTIST=Bob", "GENRE=Jazz", "DATE=1970"),
	"joined/1.flac": tagtest.FLAC("TITLE=j1", "ALBUM=Joined", "ARTIST=Eve; Fay", "GENRE=Pop; Ska", "DATE=2001"),
}

func TestMusicIsFoundUnderEachOfItsNames(t *testing.T) {
	x := indexOf(t, credited)
	checkOutline(t, x, "Artists",
		"Ann(Duets(d1, d2)), Bob(Solo(s1), Duets(d1, d2)), Eve(Joined(j1), d2), Fay(Joined(j1))")
	checkOutline(t, x, "Genres",
		"Folk(Duets(d1, d2)), Jazz(Duets(d1, d2), Solo(s1)), Pop(Joined(j1), d2), Ska(Joined(j1))")
	checkOutline(t, x, "Composers", "Dan Bee(d2), Cy Dee(Duets(d1, d2))")
	checkOutline(t, x, "Years", "1970(Solo(s1), d2), 1999(Duets(d1, d2)), 2001(Joined(j1))")
	if got := findByTitles(t, x, "Albums/Duets/d2").Artist().String(); got != "Ann; Bob; Eve" {
		t.Errorf("the artist is shown as %q", got)
	}
	for _, c := range []struct{ in, words, want string }{
		{RootID, "bee", "Dan Bee, d2"},
		{RootID, "bob 1970", "Solo, d2, s1"},
		{findByTitles(t, x, "Genres").ID(), "ann", "Duets, d1, d2"},
	} {
		page, err := x.Search(c.in, Words(c.words), Query{Sort: []Sort{{By: ByKind}}})
		if err != nil || titlesOf(page) != c.want {
			t.Errorf("%q finds %s (%v)", c.words, titlesOf(page), err)
		}
	}
}

func TestSortTags(t *testing.T) {
	music := files{
		"1.flac": tagtest.FLAC("TITLE=The End", "TITLESORT=End, The", "ARTIST=The Anchors", "ALBUM=The Bay",
			"TRACKNUMBER=1"),
		"2.flac": tagtest.FLAC("TITLE=Fog", "ARTIST=The Anchors", "ALBUM=The Bay", "ALBUMSORT=Bay, The",
			"TRACKNUMBER=2"),
		"3.flac": tagtest.FLAC("TITLE=Gulls", "ARTIST=Moor", "ALBUM=Cliffs"),
	}
	dir := music.write(t, t.TempDir())
	s := scanFolders(t, dir)
	checkOutline(t, s.library.Index(), "Artists", "Moor(Cliffs(Gulls)), The Anchors(The Bay(The End, Fog))")

	// One file's tag files the artist's other tracks too.
	files{"4.flac": tagtest.FLAC("TITLE=Haze", "ARTIST=Zed", "ARTIST=the anchors",
		"ARTISTSORT=Zed", "ARTISTSORT=Anchors, The")}.write(t, dir)
	x := s.rescan()
	checkOutline(t, x, "Artists", "The Anchors(The Bay(The End, Fog), Haze), Moor(Cliffs(Gulls)), Zed(Haze)")
	checkOutline(t, x, "Albums", "The Bay(The End, Fog), Cliffs(Gulls)")
	checkOutline(t, x, "All tracks", "The End, Fog, Gulls, Haze")
	byArtist := browse(t, x, findByTitles(t, x, "All tracks").ID(), Query{Sort: []Sort{{ByArtist, true}}})
	if got := titlesOf(byArtist); got != "Haze, Gulls, The End, Fog" {
		t.Errorf("by artist, last first, the tracks are %s", got)
	}
}

// The first release read only a tag's first value, and did not split it. Apps may have saved the ids of that.
func TestIDsFromFirstValuesStillWork(t *testing.T) {
	dir := credited.write(t, t.TempDir())
	x := scanFolders(t, dir).library.Index()
	id := func(kind uint8, identity ...string) string { return (&node{key: keyOf(Kind(kind), identity...)}).id() }
	const artist, album, genre, track = 2, 3, 4, 6
	for old, want := range map[string]string{
		id(artist, "ann") + "." + id(album, "ann", "duets"):            "Duets",
		id(artist, "eve; fay") + "." + id(album, "eve; fay", "joined"): "Joined",
		id(genre, "pop; ska"): "Pop; Ska",
		id(genre, "folk") + "." + id(track, dir, "duets", "1.flac"): "d1",
	} {
		if o, err := x.Find(old); err != nil || o.Title().String() != want {
			t.Errorf("the id of %s gives %v", want, err)
		}
	}
}

func TestAnUnchangedListOfNamesKeepsItsVersion(t *testing.T) {
	dir := credited.write(t, t.TempDir())
	s := scanFolders(t, dir)
	version := func(x *Index) uint32 { return browse(t, x, findByTitles(t, x, "Artists/Ann").ID(), Query{}).Version }
	before := version(s.library.Index())
	files{"new.mp3": untagged}.write(t, dir)
	if after := version(s.rescan()); after != before {
		t.Errorf("the version went from %d to %d", before, after)
	}
}

func TestAChangeOfCodePageOverrulesTheCache(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems refuse file names that are not Unicode")
	}
	const zhou, lin = "\xd6\xdc\xbd\xdc", "\xc1\xd6\xb7\xe5" // in GBK
	dir := files{
		"a.mp3": tagtest.MP3("TIT2", zhou), lin + "/" + lin + ".mp3": untagged, "峰.mp3": untagged,
		zhou + ".m3u": []byte(lin + `\` + lin + ".mp3\r\n\xb7\xe5.mp3\r\n"),
	}.write(t, t.TempDir())
	cache := filepath.Join(t.TempDir(), "cache")
	guessing := openLibrary(t, cache, dir)
	awaitOutline(t, guessing, "All tracks", "БЦ·е, ЦЬЅЬ, 峰")
	guessing.Close()

	gbk, err := charset.ParseCodePage("gbk")
	must(t, err)
	l, err := Open(Config{Folders: []string{dir}, Cache: cache, Log: slog.New(slog.DiscardHandler), CodePage: gbk})
	must(t, err)
	defer l.Close()
	awaitOutline(t, l, "Folders", "林峰(林峰), 周杰, 峰")
	checkOutline(t, l.Index(), "Playlists", "周杰(林峰, 峰)")
}
