package decode

import (
	"io"
	"runtime"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// virtualFile is a long file that is generated as it is read: a header, and then pieces of one size.
type virtualFile struct {
	header    []byte
	piece     func(number int64) []byte
	size      int64
	bytesRead int
}

func (r *virtualFile) ReadAt(p []byte, offset int64) (n int, err error) {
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

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryDoesNotGrowWhilePlaying(t *testing.T) { checkMemoryStaysFlat(t, 10*time.Minute) }

func checkMemoryStaysFlat(t *testing.T, duration time.Duration) {
	format := mono8k // the lowest rate keeps a long file cheap
	piece := make([]byte, 2*format.Rate)
	header := riff(formatChunk(format, audio.S16LE, false), chunkClaiming("data", 0, nil))
	file := &virtualFile{header: header, size: int64(len(piece)), piece: func(int64) []byte { return piece }}
	stream := mustOpen(t, io.NopCloser(io.NewSectionReader(file, 0, int64(len(header))+2*format.Frames(duration))))

	before := liveHeap()
	buffer := make([]float32, 4096)
	var frames int64
	var err error
	for err == nil {
		var n int
		n, err = stream.Read(buffer)
		frames += int64(n)
	}
	if grown := liveHeap() - before; frames != format.Frames(duration) || grown > 256<<10 {
		t.Errorf("after %d frames the heap has grown by %d bytes", frames, grown)
	}
}
