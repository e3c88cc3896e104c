package hls

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
)

const (
	segmentTime = 2400 * time.Millisecond
	// The packets of noisyMP3 have this size.
	noisyPacketSize = 384
)

// noisyMP3 returns 4.56 s of mono MP3 at 48 kHz, whose packets depend on those before them, and its samples.
func noisyMP3(t *testing.T) (data string, samples []float32) {
	withoutFFmpeg(t)
	file, err := os.ReadFile("../../codec/decode/testdata/noisy-cbr48k.mp3")
	if err != nil {
		t.Fatal(err)
	}
	data = strings.Repeat(string(file), 10)
	stream, err := decode.Open(decode.Input{ReadCloser: readerOf(data)})
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()
	return data, readSamples(t, stream)
}

func cut(data string, size int) (pieces []string) {
	for piece := range slices.Chunk([]byte(data), size) {
		pieces = append(pieces, string(piece))
	}
	return pieces
}

// siteOf lists pieces of noisyMP3 as segments. wrap gives each one's tags and content.
func siteOf(pieces []string, wrap func(i int, piece string) (tags, content string)) *site {
	s := &site{files: map[string]string{}}
	var lines []string
	for i, piece := range pieces {
		tags, content := wrap(i, piece)
		seconds := float64(len(piece)) / noisyPacketSize * packetTime.Seconds()
		lines = append(lines, fmt.Sprintf("%s\n#EXTINF:%f,\n%d", tags, seconds, i))
		s.files[fmt.Sprint(i)] = content
	}
	s.files["list"] = finishedList(lines...)
	return s
}

func TestTheBordersOfSegmentsChangeNoSample(t *testing.T) {
	data, want := noisyMP3(t)
	whole := cut(data, 25*noisyPacketSize)
	midPacket := cut(data, 9001)
	var packets []pes
	for _, piece := range cut(data, 3000) {
		packets = append(packets, pes{0, piece})
	}
	ts := transportStream(t, packets...)
	xing := data[:4] + strings.Repeat("\x00", 17) + "Info" + strings.Repeat("\x00", noisyPacketSize-25)
	timestamp := "ID3\x04\x00\x00\x00\x00\x00\x3fPRIV\x00\x00\x00\x35\x00\x00com.apple.streaming.transportStreamTimestamp" +
		strings.Repeat("\x00", 9)
	secrets := []string{"the first secret", "the other secret"}

	sites := map[string]*site{
		"packed audio":    siteOf(whole, func(_ int, p string) (string, string) { return "", timestamp + p }),
		"cut mid-packet":  siteOf(midPacket, func(_ int, p string) (string, string) { return "", timestamp + p }),
		"whole MP3 files": siteOf(whole, func(_ int, p string) (string, string) { return "", xing + p }),
		"MPEG-TS": siteOf(midPacket, func(_ int, p string) (string, string) {
			return "", transportStream(t, pes{0, p})
		}),
		"MPEG-TS cut mid-PES": siteOf(cut(ts, 50*188), func(_ int, p string) (string, string) { return "", p }),
		"fragmented MP4": siteOf(whole, func(_ int, p string) (string, string) {
			return `#EXT-X-MAP:URI="init",BYTERANGE="` + fmt.Sprint(len(mp4Init(".mp3"))) + `@4"`,
				mp4Fragment(0, p, noisyPacketSize)
		}),
		"changing keys": siteOf(whole, func(i int, p string) (string, string) {
			switch i {
			case 0, 1, 2:
				return "#EXT-X-MEDIA-SEQUENCE:70\n#EXT-X-KEY:METHOD=AES-128,URI=\"key0\"", encrypt(t, p, secrets[0], 70+uint64(i))
			case 3:
				return `#EXT-X-KEY:METHOD=AES-128,URI="key1",IV=0X1f3`, encrypt(t, p, secrets[1], 0x1f3)
			case 4:
				return `#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://a",KEYFORMAT="com.widevine"`, encrypt(t, p, secrets[1], 0x1f3)
			}
			return "#EXT-X-KEY:METHOD=NONE", p
		}),
		"byte ranges": {files: map[string]string{"all": "junk" + data, "list": finishedList(
			"#EXT-X-BYTERANGE:9600@4", "all", "#EXT-X-BYTERANGE:9600", "all",
			fmt.Sprint("#EXT-X-BYTERANGE:", len(data)-19200), "all")}},
	}
	for name, s := range sites {
		s.files["init"] = "junk" + mp4Init(".mp3") + "junk"
		s.files["key0"], s.files["key1"] = secrets[0], secrets[1]
		if got := readSamples(t, s.open(t, "list")); !slices.Equal(got, want) {
			t.Errorf("%s: got %d samples, which are not the %d of the uncut audio", name, len(got), len(want))
		}
		s.checkWarnings(t, 0)
		if s.countRequests("key") > 2 || s.countRequests("init") > 1 {
			t.Errorf("%s: a key or an initialization section was fetched again: %q", name, s.requests)
		}
	}
}

func TestAFinishedListHasALengthAndSeeks(t *testing.T) {
	data, want := noisyMP3(t)
	s := siteOf(cut(data, 25*noisyPacketSize), func(_ int, p string) (string, string) { return "", p })
	stream := s.open(t, "list")
	if !stream.CanSeek() || stream.Length() != int64(len(want)) || stream.Stale() {
		t.Fatalf("seeks is %v and the length %d, want %d", stream.CanSeek(), stream.Length(), len(want))
	}
	for _, frame := range []int{150001, 0, 3 * 25 * 1152, 100, len(want) - 1, len(want), math.MaxInt32} {
		if err := stream.SeekFrame(int64(frame)); err != nil {
			t.Fatal(err)
		}
		got := readSamples(t, stream)
		near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }
		if rest := want[min(frame, len(want)):]; !slices.EqualFunc(got, rest, near) {
			t.Errorf("from frame %d came %d samples, which are not the last %d", frame, len(got), len(rest))
		}
	}
}

func TestTitlesChangeAsTheyAreHeard(t *testing.T) {
	const beforeWrap = 1<<33 - 45000
	quiet := silence(segmentTime)
	half := silence(segmentTime / 2)
	s := &site{files: map[string]string{
		"plain":  quiet,
		"packed": id3("Packed") + half + id3("Within") + half,
		"ts":     transportStream(t, pes{beforeWrap, quiet}, pes{45000, id3("TS")}),
		"init":   mp4Init(".mp3"),
		"v0":     mp4Box("emsg", 0, "id3\x00\x00", 1000, 400, 0, 1, id3("Relative")) + mp4Fragment(0, quiet, 96),
		"v1": mp4Box("emsg", 1<<24, 10, 0, 602, 0, 2, "id3\x00\x00", id3("Absolute")) +
			mp4Fragment(time.Minute, quiet, 96),
		// The durations are rounded, which must not move the titles.
		"list": finishedList("#EXTINF:2,no desc", "plain", "#EXTINF:2,Caf\xe9, late", "plain", "#EXTINF:2,", "plain",
			`#EXTINF:2,title="Song",artist="Ann, Bob",url="spot=\"M\" title=\"1\" title=2"`, "plain", "packed", "ts",
			`#EXT-X-MAP:URI="init"`, "v0", "v1"),
	}}
	stream := s.open(t, "list")
	checkTitles(t, stream, " 2.4s, Café, late 4.8s, Ann, Bob - Song 2.4s, Packed 1.2s, Within 2.2s, TS 1.8s, "+
		"Relative 2.2s, Absolute 2.2s")
	if err := stream.SeekFrame(5 * 48000); err != nil {
		t.Fatal(err)
	}
	if _, err := stream.Read(make([]float32, 2)); err != nil || stream.Title() != "Café, late" {
		t.Errorf("after a seek the title is %q, with %v", stream.Title(), err)
	}
}

func TestADiscontinuityMayChangeTheFormat(t *testing.T) {
	mono32k := strings.Repeat("\xff\xfb\x18\xc0"+strings.Repeat("\x00", 140), 50) // 1.8 s
	s := &site{files: map[string]string{
		"stereo": silence(segmentTime), "mono": transportStream(t, pes{0, mono32k}),
		"list": finishedList("stereo", "#EXT-X-DISCONTINUITY", "#EXTINF:1.8,", "mono", "#EXT-X-DISCONTINUITY", "stereo"),
	}}
	stream := s.open(t, "list")
	var got []string
	var total int64
	for _, section := range readSections(t, stream) {
		got = append(got, fmt.Sprint(section.format.Rate, section.format.Channels(), section.frames()))
		total += section.frames()
	}
	if want := []string{"48000 2 115200", "32000 1 57600", "48000 2 115200"}; !slices.Equal(got, want) {
		t.Errorf("got the rates, channels and frames %q, want %q", got, want)
	}
	if stream.Length() != total {
		t.Errorf("at the end the length is %d, want %d", stream.Length(), total)
	}
	if err := stream.SeekFrame(3 * 48000); err != nil {
		t.Fatal(err)
	}
	if _, err := stream.Read(make([]float32, 2)); !errors.Is(err, audio.ErrFormatChanged) {
		t.Errorf("a seek into the other format gave %v", err)
	}
}

// titledSegments returns the files of a variant whose segments last a time each, and are titled by their names.
func titledSegments(files map[string]string, variant string, count int, each time.Duration) {
	var lines []string
	for i := range count {
		name := fmt.Sprint(variant, i)
		lines = append(lines, fmt.Sprintf("#EXTINF:%f,\n%s", each.Seconds(), name))
		files[name] = id3(name) + silence(each)
	}
	files[variant] = finishedList(lines...)
}

func TestAFinishedListGoesOnInAnotherVariant(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{files: map[string]string{"master": masterOf("dead", "a", "b")}}
		titledSegments(s.files, "a", 3, segmentTime)
		titledSegments(s.files, "b", 2, 3600*time.Millisecond)
		s.files["a1"] = "<html>Not found</html>"
		checkTitles(t, s.open(t, "master"), "a0 2.4s, b0 1.2s, b1 3.6s")
		s.checkWarnings(t, 0)
	})
}

func TestAFinishedListLeavesOutAMissingSegment(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{files: map[string]string{}}
		titledSegments(s.files, "a", 4, segmentTime)
		delete(s.files, "a1")
		s.files["a"] = strings.Replace(s.files["a"], "a2", "#EXT-X-GAP\na2", 1)
		checkTitles(t, s.open(t, "a"), "a0 2.4s, a3 2.4s")
		s.checkWarnings(t, 1)
	})
}

func TestAFinishedListLosesNothingInAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		files := map[string]string{}
		titledSegments(files, "a", 3, segmentTime)
		var backAt time.Time
		s := &site{serve: func(path string) (string, error) {
			if path == "a1" && backAt.IsZero() {
				backAt = time.Now().Add(time.Minute)
			}
			if time.Now().Before(backAt) {
				return "", errors.New("the network is unreachable")
			}
			return files[path], nil
		}}
		checkTitles(t, s.open(t, "a"), "a0 2.4s, a1 2.4s, a2 2.4s")
		s.checkWarnings(t, 0)
	})
}

func TestAFinishedListWhoseRestIsMissingEndsInAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{files: map[string]string{"a": silence(segmentTime), "list": finishedList("a", "b", "c", "d", "e")}}
		stream := s.open(t, "list")
		var err error
		for err == nil {
			_, err = stream.Read(make([]float32, 8192))
		}
		if errors.Is(err, io.EOF) || !errors.Is(err, errNotFound) {
			t.Errorf("it ended with %v", err)
		}
	})
}

func TestWhatCannotBePlayedIsRefusedByName(t *testing.T) {
	adts := strings.Repeat(string((&aacConfig{2, 4, 2}).appendADTS(nil, make([]byte, 100))), 10)
	files := map[string]string{
		"mp3": silence(segmentTime), "aac": adts, "page": "<html>Log in</html>", "key": "the right secret",
		"encrypted": encrypt(t, silence(segmentTime), "the other secret", 0), "enca": mp4Init("enca"),
		"init": mp4Init(".mp3"), "short": mp4Fragment(0, silence(segmentTime), 96)[:1000],
	}
	const fairPlay = `#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://a",KEYFORMAT="com.apple.streamingkeydelivery"`
	for list, want := range map[string]string{
		finishedList(`#EXT-X-KEY:METHOD=SAMPLE-AES,URI="key"`, "mp3"):    "protected by SAMPLE-AES",
		finishedList(fairPlay, "mp3"):                                    "protected by FairPlay DRM",
		finishedList(`#EXT-X-MAP:URI="enca"`, "short"):                   "Common Encryption",
		finishedList(`#EXT-X-MAP:URI="init"`, "short"):                   "damaged",
		finishedList(`#EXT-X-KEY:METHOD=AES-128,URI="key"`, "encrypted"): "key is wrong",
		finishedList(`#EXT-X-KEY:METHOD=AES-128,URI="page"`, "mp3"):      "the key has 19 bytes",
		finishedList(`#EXT-X-KEY:METHOD=AES-128,URI="gone"`, "mp3"):      "the key: 404",
		finishedList(`#EXT-X-KEY:METHOD=AES-128,URI="file:/k"`, "mp3"):   "only http and https",
		finishedList(`#EXT-X-KEY:METHOD=AES-128,URI="k",IV=0xZ`, "mp3"):  "bad EXT-X-KEY tag",
		finishedList("#EXT-X-BYTERANGE:99999999999", "mp3"):              "bad EXT-X-BYTERANGE tag",
		finishedList("aac"):             "AAC needs ffmpeg",
		"#EXT-X-TARGETDURATION:1\npage": "no audio",
		finishedList("page"):            "no audio",
		finishedList("file:///a.mp3"):   "only http and https",
		finishedList():                  "no segments",
		masterOf("page"):                "not an HLS playlist",
		masterOf("list"):                "only to other lists",
		"#EXT-X-TARGETDURATION:2\ngone": "404",
	} {
		synctest.Test(t, func(t *testing.T) {
			files["list"] = list
			_, err := (&site{files: files}).tryOpen(t, "list")
			checkError(t, err, want)
		})
	}
}
