//go:build bench

package bench

import (
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/tagtest"
)

// isolatedVariable marks the copy of the test binary that runs in a network namespace of its own.
const isolatedVariable = "DRIFTLESS_TEST_ISOLATED"

// BenchmarkLibrary prints a table of the library beside MiniDLNA. Run it with -benchtime 1x.
func BenchmarkLibrary(b *testing.B) {
	e2e.Need(b, "minidlnad")
	if os.Getenv(isolatedVariable) == "" {
		benchmarkInIsolation(b)
		return
	}
	isReal := func(i net.Interface) bool { return i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp }
	if interfaces, err := net.Interfaces(); err != nil || slices.ContainsFunc(interfaces, isReal) {
		b.Fatal("the servers would be seen on a real network")
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "| tracks\t\tdriftless\tMiniDLNA\tratio\t")
	for _, tracks := range []int{5000, 50000} {
		compareServers(b, tracks, func(what string, ours, theirs float64) {
			line := fmt.Sprintf("| %d\t%s\t%.2f\t%.2f\t%.2f\t", tracks, what, ours, theirs, ours/theirs)
			fmt.Fprintln(table, strings.ReplaceAll(line, "NaN", "-"))
		})
	}
	table.Flush()
}

func benchmarkInIsolation(b *testing.B) {
	self, err := os.Executable()
	if err != nil {
		b.Fatal(err)
	}
	inner := exec.Command("unshare", "--user", "--map-root-user", "--net", "sh", "-c",
		`ip link set lo up && exec "$@"`, "sh",
		self, "-test.run=^$", "-test.bench=^BenchmarkLibrary$", "-test.benchtime=1x")
	inner.Env = append(os.Environ(), isolatedVariable+"=1")
	text, err := inner.CombinedOutput()
	if err != nil {
		b.Fatalf("%v: %s", err, text)
	}
	for line := range strings.Lines(string(text)) {
		if strings.Contains(line, "| ") {
			fmt.Print(strings.Replace(line, "| ", "", 1))
		}
	}
}

func compareServers(b *testing.B, tracks int, row func(what string, ours, theirs float64)) {
	music := b.TempDir()
	generateMusic(b, music, tracks)
	ours := newDriftlessServer(b, music)
	theirs := newMiniDLNA(b, music)
	both := func(what string, measure func(*benchServer) float64) { row(what, measure(ours), measure(theirs)) }
	both("first scan, s", func(s *benchServer) float64 {
		s.start()
		s.awaitLog(s.scanned)
		took := time.Since(s.started)
		s.awaitTracks(tracks)
		return took.Seconds()
	})
	for _, request := range benchRequests {
		// The servers take turns, so that other load on the machine slows both alike.
		var times [2][]float64
		for round := range 41 {
			var counts [2]int
			for i, s := range []*benchServer{ours, theirs} {
				started := time.Now()
				counts[i] = request.send(s, round*97%(tracks/50))
				times[i] = append(times[i], time.Since(started).Seconds()*1000)
			}
			if counts[0] == 0 || counts[0] != counts[1] {
				b.Fatalf("%s: the servers return %v objects", request.name, counts)
			}
		}
		row(request.name+", ms", slices.Sorted(slices.Values(times[0]))[20], slices.Sorted(slices.Values(times[1]))[20])
	}
	for range 2 { // the library holds two indexes while it takes in a change
		extra := filepath.Join(music, "extra.mp3")
		if err := os.WriteFile(extra, tagtest.Silence(10), 0o644); err != nil {
			b.Fatal(err)
		}
		ours.awaitTracks(tracks + 1)
		if err := os.Remove(extra); err != nil {
			b.Fatal(err)
		}
		ours.awaitTracks(tracks)
	}
	both("peak memory, MiB", (*benchServer).peakMemory)
	both("restart to ready, s", func(s *benchServer) float64 {
		s.stop()
		s.start()
		s.awaitTracks(tracks)
		ready := time.Since(s.started)
		if s == ours { // MiniDLNA makes no such check
			s.awaitLog(s.scanned)
			row("restart to every file checked, s", time.Since(s.started).Seconds(), math.NaN())
		}
		return ready.Seconds()
	})
	ours.stop()
	theirs.stop()
}

const audioItems = `upnp:class derivedfrom "object.item.audioItem" and @refID exists false`

// benchRequests each return the number of objects in the reply. n is below the number of artists, and varies so that
// no two requests in a row are the same.
var benchRequests = []struct {
	name string
	send func(s *benchServer, n int) int
}{
	{"Browse an album", func(s *benchServer, n int) int { return s.browse(s.albums[n%len(s.albums)], 0, 0, "") }},
	{"Browse 100 of all tracks", func(s *benchServer, n int) int { return s.browse(s.allTracks, n*45, 100, "") }},
	{"Browse 1000 of all tracks", func(s *benchServer, n int) int { return s.browse(s.allTracks, n*40, 1000, "") }},
	{"Browse 100, sorted", func(s *benchServer, n int) int {
		return s.browse(s.allTracks, n*45, 100, "+upnp:originalTrackNumber,+dc:title")
	}},
	{"Search titles for a word", func(s *benchServer, n int) int {
		return s.search(audioItems + ` and dc:title contains "` + benchWord(n) + `"`)
	}},
	{"Search for an artist", func(s *benchServer, n int) int {
		return s.search(audioItems + ` and upnp:artist = "` + benchArtist(n) + `"`)
	}},
}

func benchWord(n int) string {
	syllables := strings.Fields("ba ce di fo gu ha ke li mo nu")
	return syllables[n%10] + syllables[n/10%10] + syllables[n/100%10]
}

func benchArtist(n int) string { return "The " + benchWord(n) + " Band" }

// generateMusic writes albums of ten tracks, five to an artist. A quarter are FLAC, and the rest MP3.
func generateMusic(b *testing.B, dir string, tracks int) {
	for i := range tracks {
		album := i / 10
		artist := benchArtist(album / 5)
		albumTitle := fmt.Sprintf("Songs of %s %d", benchWord(album*7), album)
		title := fmt.Sprintf("A %s for %s in %s", benchWord(i*13), benchWord(i/7), benchWord(i/1000))
		number := fmt.Sprint(i%10 + 1)
		year := fmt.Sprint(1960 + album%60)
		genre := "Style " + benchWord(album%25)
		name := ".mp3"
		data := tagtest.MP3("TIT2", title, "TPE1", artist, "TALB", albumTitle, "TRCK", number, "TYER",
			year, "TCON", genre)
		if album%4 == 0 {
			name = ".flac"
			data = tagtest.FLAC("TITLE="+title, "ARTIST="+artist, "ALBUM="+albumTitle, "TRACKNUMBER="+number,
				"DATE="+year, "GENRE="+genre)
		}
		folder := filepath.Join(dir, artist, albumTitle)
		if err := os.MkdirAll(folder, 0o755); err != nil {
			b.Fatal(err)
		}
		err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%02d %s%s", i%10+1, title, name)), data, 0o644)
		if err != nil {
			b.Fatal(err)
		}
	}
}
