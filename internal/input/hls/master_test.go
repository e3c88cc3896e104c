package hls

import (
	"strings"
	"testing"
	"time"
)

const (
	radioMaster = `#EXTM3U
#EXT-X-STREAM-INF:BANDWIDTH=900000,CODECS="avc1.4d401e,mp4a.40.2"
video-high
#EXT-X-STREAM-INF:BANDWIDTH=48000, CODECS="mp4a.40.5"
low
#EXT-X-STREAM-INF:BANDWIDTH=400000,RESOLUTION=640x360

video-low
#EXT-X-STREAM-INF:BANDWIDTH=500000,CODECS="mp4a.40.42"
xhe
#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH=1,URI="pictures"
#EXT-X-STREAM-INF:CODECS="mp4a.40.2",BANDWIDTH=320000
high
#EXT-X-STREAM-INF:BANDWIDTH=128000,CODECS="mp4a.40.34"
mp3`
	televisionMaster = `#EXTM3U
#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="hi",NAME="English",DEFAULT=YES,URI="subtitles"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="hi",NAME="Deutsch",LANGUAGE="de-AT",AUTOSELECT=YES,URI="de"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="hi",NAME="English, main",LANGUAGE="en",DEFAULT=YES,URI="en"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="muxed",NAME="English",LANGUAGE="en",DEFAULT=YES
#EXT-X-STREAM-INF:BANDWIDTH=1,CODECS="avc1.4d401e,mp4a.40.2",AUDIO="muxed"
small
#EXT-X-STREAM-INF:BANDWIDTH=2,CODECS="avc1.4d401e,mp4a.40.2",AUDIO="hi"
medium
#EXT-X-STREAM-INF:BANDWIDTH=3,CODECS="avc1.4d401e,mp4a.40.2",AUDIO="hi"
large`
)

func TestTheBestVariantComesFirst(t *testing.T) {
	for _, c := range []struct {
		list string
		with preferences
		want string
	}{
		{radioMaster, preferences{hasFFmpeg: true}, "high mp3 low video-low video-high xhe"},
		{radioMaster, preferences{}, "mp3 high low video-low video-high xhe"},
		{televisionMaster, preferences{hasFFmpeg: true}, "en small"},
		{televisionMaster, preferences{"deu", true}, "de"},
		{televisionMaster, preferences{"deutsch", true}, "de"},
		{televisionMaster, preferences{"2", true}, "en"},
		{`#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",URI="alone"`, preferences{}, "alone"},
	} {
		got, err := parseMasterList([]byte(c.list)).choose(c.with)
		if strings.Join(got, " ") != c.want {
			t.Errorf("%+v chose %q with %v, want %q", c.with, got, err, c.want)
		}
	}
	_, err := parseMasterList([]byte(televisionMaster)).choose(preferences{audioTrack: "fr"})
	checkError(t, err, "there are 1 (Deutsch, de-AT), 2 (English, main, en)")
}

func TestSloppyListsAreRead(t *testing.T) {
	const tidy = "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXT-X-MEDIA-SEQUENCE:17000000000\n#EXTINF:5.5,\na b.ts?x=1\n"
	for _, text := range []string{
		"\ufeff" + tidy,
		strings.ReplaceAll(tidy, "\n", " \r\n\r\n\t"),
		strings.ReplaceAll(tidy, "\n", "\r"),
		strings.ReplaceAll(tidy, ":", ": "),
		strings.ToLower(tidy),
		strings.Replace(tidy, "#EXTM3U", "## made by a segmenter\n#EXT-X-VERSION:99", 1),
		strings.Replace(tidy, "DURATION:6", "DURATION:600\n#EXT-X-PROGRAM-DATE-TIME:yesterday", 1),
		strings.Replace(tidy, "#EXT-X-TARGETDURATION:6", "", 1),
		strings.Replace(tidy, "5.5,", "5.5", 1),
		strings.Replace(tidy, "5.5,", `5.5 tvg-id="a",`, 1),
	} {
		list, err := parseMediaList([]byte(text), location{})
		if err != nil || len(list.segments) != 1 || parseMasterList([]byte(text)) != nil {
			t.Fatalf("%q gave %+v and %v", text, list, err)
		}
		s := list.segments[0]
		if s.uri != "a b.ts?x=1" || s.sequence != 17e9 || s.title != "" || list.interval != 5500*time.Millisecond {
			t.Errorf("%q gave %+v, and the interval %v", text, s, list.interval)
		}
	}
}

func TestHEAACBecomesItsCore(t *testing.T) {
	for config, want := range map[string]*aacConfig{
		"\x12\x10":         {2, 4, 2}, // AAC-LC, 44.1 kHz, stereo
		"\x2b\x11\x88\x00": {2, 6, 2}, // SBR over 24 kHz
		"\xeb\x09\x88\x00": {2, 6, 1}, // parametric stereo
		"\x12\x00":         nil,       // a programme config element gives the channels
		"\x12\x14":         nil,       // packets of 960 frames
		"\xf9\x48\x44":     nil,       // xHE-AAC
	} {
		if got := parseAACConfig(fields(config)); (got == nil) != (want == nil) || (got != nil && *got != *want) {
			t.Errorf("% x gave %v, want %v", config, got, want)
		}
	}
}
