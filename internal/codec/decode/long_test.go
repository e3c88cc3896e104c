package decode

import (
	"encoding/binary"
	"io"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// repeated is a long file that is made as it is read: a header, and then pieces of one size.
type repeated struct {
	header    []byte
	piece     func(number int64) []byte
	size      int64
	bytesRead int
}

func (r *repeated) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		if at := offset + int64(n-len(r.header)); at < 0 {
			n += copy(p[n:], r.header[offset:])
		} else {
			n += copy(p[n:], r.piece(at / r.size)[at%r.size:])
		}
	}
	r.bytesRead += n
	return n, nil
}

func (r *repeated) open(t *testing.T, pieces int64) audio.Stream {
	return mustOpen(t, struct {
		io.ReadSeeker
		io.Closer
	}{io.NewSectionReader(r, 0, int64(len(r.header))+pieces*r.size), io.NopCloser(nil)})
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTenHoursOfOpusSeekInLittleMemory(t *testing.T) {
	pages := splitPages(encoded(t, stereo48k, 110_000, "ffmpeg -i in -f opus out"))
	const seconds, preSkip = 10 * 3600, 312
	second := pages[2]
	file := &repeated{header: slices.Concat(pages[:2]...), size: int64(len(second)), piece: func(number int64) []byte {
		binary.LittleEndian.PutUint64(second[6:], uint64(number+1)*opusRate)
		binary.LittleEndian.PutUint32(second[18:], uint32(number+2))
		reseal(second)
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
		t.Error("that is too much")
	}
}

func TestMemoryDoesNotGrowWhilePlaying(t *testing.T) {
	// The lowest rate and depth keep ten hours cheap.
	format, duration := audio.Format{Rate: 8000, Layout: audio.Mono}, 10*time.Hour
	if testing.Short() {
		duration = 10 * time.Minute
	}
	piece := make([]byte, 2*format.Rate)
	header := riff(formatChunk(format, audio.S16LE, false), chunkClaiming("data", 0, nil))
	file := &repeated{header: header, size: int64(len(piece)), piece: func(int64) []byte { return piece }}
	stream := mustOpen(t, io.NopCloser(io.NewSectionReader(file, 0, int64(len(header))+2*format.Frames(duration))))

	before, buffer := liveHeap(), make([]float32, 4096)
	var frames int64
	for err := error(nil); err == nil; {
		var n int
		n, err = stream.Read(buffer)
		frames += int64(n)
	}
	if grown := liveHeap() - before; frames != format.Frames(duration) || grown > 256<<10 {
		t.Errorf("after %d frames the heap has grown by %d bytes", frames, grown)
	}
}
