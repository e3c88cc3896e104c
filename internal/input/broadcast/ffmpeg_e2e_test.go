//go:build e2e

package broadcast

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func runFFmpeg(t testing.TB, input []byte, arguments string) []byte {
	t.Helper()
	e2e.Need(t, "ffmpeg")
	var log bytes.Buffer
	cmd := exec.Command("ffmpeg", strings.Fields("-v error "+arguments+" -")...)
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &log
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("ffmpeg %s: %v: %s", arguments, err, &log)
	}
	return output
}

// encoded returns a transport stream, made by ffmpeg, of a second of different noise in each channel.
func encoded(t *testing.T, format audio.Format, options string) []byte {
	t.Helper()
	samples := noise(1, format.Rate*format.Channels())
	for i := range samples {
		samples[i] /= 4
	}
	return runFFmpeg(t, audio.WAV(format, audio.S24LE, samples), "-i - -strict -2 -f mpegts "+options)
}

// decodedByFFmpeg is the reference decoding of a whole stream.
func decodedByFFmpeg(t *testing.T, stream []byte) []float32 {
	t.Helper()
	data := runFFmpeg(t, stream, "-f mpegts -i - -f f32le")
	samples := make([]float32, len(data)/4)
	audio.F32LE.Decode(samples, data)
	return samples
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

func TestTimestampsSurviveBrokenFramesCutAnywhere(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "ffmpeg")
	const frames, broken, cut = 40, 17, 47
	data := slices.Concat(slices.Repeat(heAAC, broken), brokenAAC, slices.Repeat(heAAC, frames-broken-1))
	s := newStreamBuilder().writeTables(adtsType)
	start := int64(1<<33 - 10*heAACTicks)
	for at := 0; at < len(data); at += cut {
		first := (at + len(heAAC) - 1) / len(heAAC)
		s.pes(start+int64(first)*heAACTicks, data[at:min(at+cut, len(data))])
	}
	r := read(t, s.stream, Selection{})
	if len(r.blocks) != frames-1 || len(r.clockSamples) != 12 {
		t.Fatalf("got %d blocks and %d clock samples", len(r.blocks), len(r.clockSamples))
	}
	for i, b := range r.blocks {
		if i >= broken {
			i++
		}
		off := time.Duration(b.At - live.Timestamp((start+int64(i)*heAACTicks)*100_000/9))
		if off.Abs() > time.Microsecond || b.Format != stereo || len(b.Samples) != 2*2048 {
			t.Errorf("frame %d is off by %v, with %d samples of %v", i, off, len(b.Samples), b.Format)
		}
	}
}

func TestChangesOfFormatLoseNothing(t *testing.T) {
	t.Parallel()
	var stream []byte
	var want []live.Block
	for _, c := range []struct {
		format  audio.Format
		options string
	}{
		{stereo, "-c:a ac3"},
		{sides, "-c:a ac3 -channel_layout 5.1(side)"}, // with the same tables
		{stereo, "-c:a s302m"},                        // with the same version of them
		{stereo, "-c:a mp2 -mpegts_service_id 9 -mpegts_start_pid 0x200"},
		{audio.Format{Rate: 32000, Layout: audio.Mono}, "-c:a mp2 -mpegts_service_id 9 -mpegts_start_pid 0x200"},
	} {
		part := encoded(t, c.format, "-t 0.3 "+c.options)
		stream = append(stream, part...)
		want = append(want, read(t, part, Selection{}).blocks...)
	}
	same := func(a, b live.Block) bool {
		return a.At == b.At && a.Format == b.Format && len(a.Samples) == len(b.Samples)
	}
	r := read(t, stream, Selection{Programme: "1"})
	if !slices.EqualFunc(r.blocks, want, same) || len(r.warnings) != 1 || !r.warned("playing programme 9") {
		t.Errorf("got %d blocks for %d, and the warnings %q", len(r.blocks), len(want), r.warnings)
	}
}

func TestFFmpegIsRestarted(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in is a shell script")
	}
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		t.Fatal(err)
	}
	defer func(usual time.Duration) { stuckAfter = usual }(stuckAfter)
	stuckAfter = time.Second
	for warning, fault := range map[string]string{"it has ended": "exit 1", "does not answer": "exec sleep 60"} {
		t.Run(fault, func(t *testing.T) {
			dir := t.TempDir()
			script := fmt.Sprintf("#!/bin/sh\n[ -e \"$0.ran\" ] && exec %q \"$@\"\n: >\"$0.ran\"\n%s\n", program, fault)
			if err := os.WriteFile(filepath.Join(dir, "ffmpeg"), []byte(script), 0o700); err != nil {
				t.Fatal(err)
			}
			t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
			if r := read(t, manyFrames(maxQueued+20), Selection{}); len(r.blocks) < 20 || !r.warned(warning) {
				t.Errorf("got %d blocks and the warnings %q", len(r.blocks), r.warnings)
			}
		})
	}
}

// fullSink blocks in Audio until its context ends.
type fullSink struct {
	*recorder
	ctx context.Context
}

func (s fullSink) Audio(b live.Block) {
	s.recorder.Audio(b)
	<-s.ctx.Done()
}

func TestAFullSinkStopsTheReading(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "ffmpeg")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	body, writer := io.Pipe()
	defer body.Close()
	go func() { _, _ = writer.Write(manyFrames(10 * maxQueued)) }()
	sink := fullSink{newRecorder(), ctx}
	ended := make(chan error)
	go func() { ended <- ReadTS(body, Options{Now: now})(ctx, sink) }()
	sink.await(t, func() bool { return len(sink.blocks) > 0 && len(sink.clockSamples) > pacedQueued })
	// A television's buffer holds three seconds more than the audio's read-ahead.
	const most = 2.5 * 90000 / heAACTicks
	var took int
	sink.has(func() bool { took = len(sink.clockSamples); return true })
	cancel()
	if <-ended == nil || float64(took) > most {
		t.Errorf("it ended well, or took %d frames", took)
	}
}

// BenchmarkDecoderDelay gives the time from a frame's arrival to its block's.
func BenchmarkDecoderDelay(b *testing.B) {
	for codec, options := range map[mpegts.Codec]string{
		mpegts.MPEGAudio: "mp2 -f mp2", mpegts.ADTS: "aac -f adts", mpegts.LATM: "aac -f latm",
		mpegts.AC3: "ac3 -ac 6 -f ac3", mpegts.EAC3: "eac3 -ac 6 -f eac3",
	} {
		b.Run(string(codec), func(b *testing.B) {
			data := runFFmpeg(b, nil, "-f lavfi -i anoisesrc=d=0.1 -ac 2 -c:a "+options)
			length, _ := codecs[codec].frameSize(data)
			sink := signalSink{blocks: make(chan struct{})}
			d, err := startDecoder(b.Context(), codec, sink, &warnings{}, true)
			if err != nil {
				b.Fatal(err)
			}
			defer d.close()
			roundTrip := func() { d.put(frame{data: data[:length]}); <-sink.blocks }
			start := time.Now()
			roundTrip()
			first := time.Since(start)
			for b.Loop() {
				roundTrip()
			}
			b.ReportMetric(float64(first.Milliseconds()), "ms/start")
		})
	}
}

type signalSink struct {
	live.Sink
	blocks chan struct{}
}

func (s signalSink) Audio(live.Block) { s.blocks <- struct{}{} }

// brokenAAC has a valid header, but cannot be decoded.
var brokenAAC = append(heAAC[:7:7], 0x01, 0xff, 0xff, 0xff, 0xff, 0xff)

func TestFFmpegPlaysTheRemuxedVideo(t *testing.T) {
	for _, stream := range remuxedVideo(t) {
		runFFmpeg(t, stream, "-xerror -f mpegts -i - -map 0:p:7 -f null")
	}
}
