package broadcast

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

const size = mpegts.PacketSize

// recorder is a sink that keeps everything.
type recorder struct {
	mu           sync.Mutex
	clockSamples []live.Timestamp
	blocks       []live.Block
	chunks       []live.VideoChunk
	names        []string
	warnings     []string
	news         chan struct{}
}

func newRecorder() *recorder { return &recorder{news: make(chan struct{}, 1)} }

func add[T any](r *recorder, list *[]T, item T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*list = append(*list, item)
	select {
	case r.news <- struct{}{}:
	default:
	}
}

func (r *recorder) ClockSample(at live.Timestamp, _ clock.Ref) { add(r, &r.clockSamples, at) }
func (r *recorder) Name(title string)                          { add(r, &r.names, title) }
func (r *recorder) Warn(problem string)                        { add(r, &r.warnings, problem) }

func (r *recorder) Audio(b live.Block) {
	b.Samples = slices.Clone(b.Samples)
	add(r, &r.blocks, b)
}

func (r *recorder) Video(p live.VideoChunk) {
	p.Packets = slices.Clone(p.Packets)
	add(r, &r.chunks, p)
}

func (r *recorder) has(condition func() bool) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return condition()
}

func (r *recorder) await(t *testing.T, condition func() bool) {
	t.Helper()
	for timeout := time.After(20 * time.Second); !r.has(condition); {
		select {
		case <-r.news:
		case <-timeout:
			t.Fatalf("gave up with %d blocks and the warnings %q", len(r.blocks), r.warnings)
		}
	}
}

func (r *recorder) samples() (all []float32) {
	for _, b := range r.blocks {
		all = append(all, b.Samples...)
	}
	return all
}

func (r *recorder) warned(text string) bool {
	return slices.ContainsFunc(r.warnings, func(c string) bool { return strings.Contains(c, text) })
}

func now() clock.Ref { return clock.Ref(time.Now().UnixNano()) }

func tryRead(stream []byte, selection Selection) (*recorder, error) {
	r := newRecorder()
	return r, ReadTS(bytes.NewReader(stream), Options{Selection: selection, Now: now})(context.Background(), r)
}

func read(t *testing.T, stream []byte, selection Selection) *recorder {
	t.Helper()
	r, err := tryRead(stream, selection)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func checkError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want %q in it", err, part)
		}
	}
}

// noise is exact in 16 bits.
func noise(seed uint64, count int) []float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]float32, count)
	for i := range samples {
		samples[i] = float32(random.IntN(1<<16)-1<<15) / (1 << 15)
	}
	return samples
}

// muxed returns the datagrams of a transport stream of stereo SMPTE 302M.
func muxed(first clock.Frame, samples []float32) (datagrams [][]byte) {
	mpegts.NewMuxer(2, func(d []byte) { datagrams = append(datagrams, slices.Clone(d)) }).Write(first, samples)
	return datagrams
}

// matching counts the blocks that hold what want has at their timestamps, give or take a frame.
func matching(blocks []live.Block, origin live.Timestamp, want []float32, tolerance float64) (count int) {
	near := func(a, b float32) bool { return math.Abs(float64(a-b)) <= tolerance }
	for _, b := range blocks {
		for shift := int64(-1); shift <= 1; shift++ {
			at := int(b.Format.Frames(time.Duration(b.At-origin))+shift) * b.Format.Channels()
			if at >= 0 && at+len(b.Samples) <= len(want) &&
				slices.EqualFunc(b.Samples, want[at:][:len(b.Samples)], near) {
				count++
				break
			}
		}
	}
	return count
}

var stereo = audio.Format{Rate: 48000, Layout: audio.Stereo}
