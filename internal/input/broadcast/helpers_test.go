package broadcast

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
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

// record is a sink that keeps everything.
type record struct {
	mutex      sync.Mutex
	ticks      []live.Timestamp
	blocks     []live.Block
	pieces     []live.VideoChunk
	names      []string
	complaints []string
	news       chan struct{}
}

func newRecord() *record { return &record{news: make(chan struct{}, 1)} }

func add[T any](r *record, list *[]T, item T) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	*list = append(*list, item)
	select {
	case r.news <- struct{}{}:
	default:
	}
}

func (r *record) ClockSample(at live.Timestamp, _ clock.Ref) { add(r, &r.ticks, at) }
func (r *record) Name(title string)                          { add(r, &r.names, title) }
func (r *record) Warn(problem string)                        { add(r, &r.complaints, problem) }

func (r *record) Audio(b live.Block) {
	b.Samples = slices.Clone(b.Samples)
	add(r, &r.blocks, b)
}

func (r *record) Video(p live.VideoChunk) {
	p.Packets = slices.Clone(p.Packets)
	add(r, &r.pieces, p)
}

func (r *record) has(condition func() bool) bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return condition()
}

func (r *record) await(t *testing.T, condition func() bool) {
	t.Helper()
	for timeout := time.After(20 * time.Second); !r.has(condition); {
		select {
		case <-r.news:
		case <-timeout:
			t.Fatalf("gave up with %d blocks and the complaints %q", len(r.blocks), r.complaints)
		}
	}
}

func (r *record) samples() (all []float32) {
	for _, b := range r.blocks {
		all = append(all, b.Samples...)
	}
	return all
}

func (r *record) complained(text string) bool {
	return slices.ContainsFunc(r.complaints, func(c string) bool { return strings.Contains(c, text) })
}

func now() clock.Ref { return clock.Ref(time.Now().UnixNano()) }

func tryRead(stream []byte, choice Selection) (*record, error) {
	r := newRecord()
	return r, ReadTS(bytes.NewReader(stream), Options{Selection: choice, Now: now})(context.Background(), r)
}

func read(t *testing.T, stream []byte, choice Selection) *record {
	t.Helper()
	r, err := tryRead(stream, choice)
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
	random, samples := rand.New(rand.NewPCG(seed, 0)), make([]float32, count)
	for i := range samples {
		samples[i] = float32(random.IntN(1<<16)-1<<15) / (1 << 15)
	}
	return samples
}

// muxed is stereo 302M in datagrams.
func muxed(first clock.Frame, samples []float32) (datagrams [][]byte) {
	mpegts.NewMuxer(2, func(d []byte) { datagrams = append(datagrams, slices.Clone(d)) }).Write(first, samples)
	return datagrams
}

func needFFmpeg(t testing.TB) {
	t.Helper()
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatal("CI must have ffmpeg installed")
		}
		t.Skip("ffmpeg is not installed")
	}
}

func runFFmpeg(t testing.TB, input []byte, arguments string) []byte {
	t.Helper()
	needFFmpeg(t)
	var log bytes.Buffer
	cmd := exec.Command("ffmpeg", strings.Fields("-v error "+arguments+" -")...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &log
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("ffmpeg %s: %v: %s", arguments, err, &log)
	}
	return output
}

// encoded is a second of other noise in each channel.
func encoded(t *testing.T, format audio.Format, options string) []byte {
	t.Helper()
	samples := noise(1, format.Rate*format.Channels())
	for i := range samples {
		samples[i] /= 4
	}
	return runFFmpeg(t, audio.WAV(format, audio.S24LE, samples), "-i - -strict -2 -f mpegts "+options)
}

// truth is what ffmpeg makes of a whole stream.
func truth(t *testing.T, stream []byte) []float32 {
	t.Helper()
	data := runFFmpeg(t, stream, "-f mpegts -i - -f f32le")
	samples := make([]float32, len(data)/4)
	audio.F32LE.Decode(samples, data)
	return samples
}

// matching counts the blocks that hold what want has at their stamps, give or take a frame.
func matching(blocks []live.Block, origin live.Timestamp, want []float32, tolerance float64) (count int) {
	near := func(a, b float32) bool { return math.Abs(float64(a-b)) <= tolerance }
	for _, b := range blocks {
		for shift := int64(-1); shift <= 1; shift++ {
			at := int(b.Format.Frames(time.Duration(b.At-origin))+shift) * b.Format.Channels()
			if at >= 0 && at+len(b.Samples) <= len(want) && slices.EqualFunc(b.Samples, want[at:][:len(b.Samples)], near) {
				count++
				break
			}
		}
	}
	return count
}

// firstPTS is that of the first PES packet on a PID.
func firstPTS(stream []byte, pid mpegts.PID) (at live.Timestamp) {
	var reader mpegts.PESReader
	for p := range slices.Chunk(stream, size) {
		if mpegts.Packet(p).PID() == pid && at == 0 {
			reader.Push(p, func(pes mpegts.PES) { at = live.Timestamp(pes.PTS * 1e9 / mpegts.ClockRate) })
		}
	}
	return at
}
