//go:build e2e

package decode

import (
	"encoding/binary"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

func (r *virtualFile) open(t *testing.T, pieces int64) audio.Stream {
	return mustOpen(t, struct {
		io.ReadSeeker
		io.Closer
	}{io.NewSectionReader(r, 0, int64(len(r.header))+pieces*r.size), io.NopCloser(nil)})
}

func TestTenHoursOfOpusSeekInLittleMemory(t *testing.T) {
	pages := splitPages(encoded(t, stereo48k, 110_000, "ffmpeg -i in -f opus out"))
	const seconds, preSkip = 10 * 3600, 312
	second := pages[2]
	file := &virtualFile{header: slices.Concat(pages[:2]...), size: int64(len(second)), piece: func(number int64) []byte {
		binary.LittleEndian.PutUint64(second[6:], uint64(number+1)*opusRate)
		binary.LittleEndian.PutUint32(second[18:], uint32(number+2))
		fixPageChecksum(second)
		return second
	}}
	before := liveHeap()
	stream := file.open(t, seconds)
	if stream.Length() != seconds*opusRate-preSkip || file.bytesRead > 300_000 {
		t.Errorf("the length is %d, after reading %d bytes", stream.Length(), file.bytesRead)
	}
	want := readAfterSeek(t, stream, 3*opusRate+1234, 1000)
	file.bytesRead = 0
	checkSamples(t, readAfterSeek(t, stream, 33_333*opusRate+1234, 1000), want, 0)
	grown := liveHeap() - before
	t.Logf("a seek read %d of %d bytes, and the stream holds %d", file.bytesRead, seconds*file.size, grown)
	if file.bytesRead > 2<<20 || grown > 2<<20 {
		t.Error("want at most 2 MiB read and 2 MiB held")
	}
}

func TestMemoryDoesNotGrowInTenHours(t *testing.T) { checkMemoryStaysFlat(t, 10*time.Hour) }
