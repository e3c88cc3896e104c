package hls

import (
	"testing"

	"github.com/driftless/driftless/internal/testutil/fuzztest"
)

func FuzzPlaylist(f *testing.F) {
	f.Add(televisionMaster)
	f.Add(liveList("a", 3, 3))
	f.Add(finishedList(`#EXT-X-KEY:METHOD=AES-128,URI="k",IV=0x1`, `#EXT-X-MAP:URI="i",BYTERANGE="5@2"`,
		`#EXTINF:2,title="A",artist="B"`, "#EXT-X-BYTERANGE:9", "a", "#EXT-X-DISCONTINUITY", "#EXT-X-GAP", "b"))
	f.Fuzz(func(t *testing.T, text string) {
		if master := parseMasterList([]byte(text)); master != nil {
			if uris, err := master.choose(preferences{audioTrack: "en"}); err != nil {
				fuzztest.CheckPlain(t, err.Error())
			} else if len(uris) == 0 || len(uris) > maxVariants {
				t.Errorf("%d variants were chosen", len(uris))
			}
		}
		list, err := parseMediaList([]byte(text), location{})
		if err != nil {
			fuzztest.CheckPlain(t, err.Error())
			return
		}
		if list.duration() < 0 || list.joinPoint() < list.first || list.joinPoint() > list.end() {
			t.Errorf("a list from %d to %d lasts %v, and is joined at %d",
				list.first, list.end(), list.duration(), list.joinPoint())
		}
		for _, s := range list.segments {
			fuzztest.CheckPlain(t, s.title)
		}
	})
}

func FuzzSegment(f *testing.F) {
	packets := silence(4 * packetTime)
	f.Add("", id3("A")+packets)
	f.Add("", transportStream(f, pes{0, packets}, pes{9, id3("A")}))
	f.Add(mp4Init(".mp3"), mp4Box("emsg", 0, "a\x00\x00", 1, 1, 0, 1, id3("A"))+mp4Fragment(0, packets, 96))
	f.Add(mp4Init("Opus"), mp4Fragment(0, packets, 96))
	f.Fuzz(func(t *testing.T, init, data string) {
		fuzztest.LimitAllocation(t, 32<<20+100*len(init+data))
		var d demuxer
		for range 2 { // the second time, with what the first has left over
			c, _ := d.demux([]byte(init), []byte(data), segmentTime)
			if c.duration < 0 {
				t.Errorf("it lasts %v", c.duration)
			}
			for _, title := range c.titles {
				fuzztest.CheckPlain(t, title.text)
			}
		}
	})
}
