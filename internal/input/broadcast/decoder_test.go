package broadcast

import (
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/codec/mpegts"
)

func manyFrames(count int) []byte {
	s := newStreamBuilder().writeTables(adtsType)
	for i := range count {
		s.pes(int64(i)*heAACTicks, heAAC)
	}
	return s.stream
}

func TestWithoutFFmpeg(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := tryRead(manyFrames(1), Selection{})
	checkError(t, err, "AAC audio needs ffmpeg: install ffmpeg")
}

func TestDependentFramesStayWithTheirOwn(t *testing.T) {
	eac3 := func(kind, substream byte) []byte {
		return []byte{0x0b, 0x77, kind<<6 | substream<<3, 3, 0, 16 << 3, 0, 0}
	}
	var got []frame
	f := framer{codec: codecs[mpegts.EAC3]}
	data := slices.Repeat(slices.Concat(eac3(0, 0), eac3(1, 0), eac3(0, 1), eac3(1, 0)), 2)
	f.push(mpegts.PES{Data: data, HasPTS: true}, 5, func(f frame) { got = append(got, f) })
	if len(got) != 2 || len(got[1].data) != 16 || got[1].pts != 5 || got[1].framesAfter != 1 {
		t.Errorf("got %v", got)
	}
}
