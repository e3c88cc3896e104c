package broadcast

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
)

func TestStampsSurviveBrokenFramesCutAnywhere(t *testing.T) {
	t.Parallel()
	needFFmpeg(t)
	const frames, broken, cut = 40, 17, 47
	data := slices.Concat(slices.Repeat(heAAC, broken), brokenAAC, slices.Repeat(heAAC, frames-broken-1))
	s, start := newSender().announce(adtsType), int64(1<<33-10*heAACTicks)
	for at := 0; at < len(data); at += cut {
		first := (at + len(heAAC) - 1) / len(heAAC)
		s.pes(start+int64(first)*heAACTicks, data[at:min(at+cut, len(data))])
	}
	r := read(t, s.stream, Selection{})
	if len(r.blocks) != frames-1 || len(r.ticks) != 12 {
		t.Fatalf("got %d blocks and %d ticks", len(r.blocks), len(r.ticks))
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
		stream, want = append(stream, part...), append(want, read(t, part, Selection{}).blocks...)
	}
	same := func(a, b live.Block) bool {
		return a.At == b.At && a.Format == b.Format && len(a.Samples) == len(b.Samples)
	}
	if r := read(t, stream, Selection{Programme: "1"}); !slices.EqualFunc(r.blocks, want, same) || len(r.complaints) != 1 || !r.complained("playing programme 9") {
		t.Errorf("got %d blocks for %d, and the complaints %q", len(r.blocks), len(want), r.complaints)
	}
}

func manyFrames(count int) []byte {
	s := newSender().announce(adtsType)
	for i := range count {
		s.pes(int64(i)*heAACTicks, heAAC)
	}
	return s.stream
}

func TestFFmpegIsRestarted(t *testing.T) {
	if needFFmpeg(t); runtime.GOOS == "windows" {
		t.Skip("the stand-in is a shell script")
	}
	program, _ := exec.LookPath("ffmpeg")
	defer func(usual time.Duration) { stuckAfter = usual }(stuckAfter)
	stuckAfter = time.Second
	for complaint, fault := range map[string]string{"it has ended": "exit 1", "does not answer": "exec sleep 60"} {
		t.Run(fault, func(t *testing.T) {
			dir := t.TempDir()
			script := fmt.Sprintf("#!/bin/sh\n[ -e \"$0.ran\" ] && exec %q \"$@\"\n: >\"$0.ran\"\n%s\n", program, fault)
			if err := os.WriteFile(filepath.Join(dir, "ffmpeg"), []byte(script), 0o700); err != nil {
				t.Fatal(err)
			}
			t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
			if r := read(t, manyFrames(maxQueued+20), Selection{}); len(r.blocks) < 20 || !r.complained(complaint) {
				t.Errorf("got %d blocks and the complaints %q", len(r.blocks), r.complaints)
			}
		})
	}
}

func TestWithoutFFmpeg(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := tryRead(manyFrames(1), Selection{})
	checkError(t, err, "AAC audio needs ffmpeg: install ffmpeg")
}

// fullSink takes no sound until its context ends.
type fullSink struct {
	*record
	ctx context.Context
}

func (s fullSink) Audio(b live.Block) {
	s.record.Audio(b)
	<-s.ctx.Done()
}

func TestAFullSinkStopsTheReading(t *testing.T) {
	t.Parallel()
	needFFmpeg(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	body, writer := io.Pipe()
	defer body.Close()
	go func() { _, _ = writer.Write(manyFrames(10 * maxQueued)) }()
	sink, ended := fullSink{newRecord(), ctx}, make(chan error)
	go func() { ended <- ReadTS(body, Options{Now: now})(ctx, sink) }()
	sink.await(t, func() bool { return len(sink.blocks) > 0 && len(sink.ticks) > pacedQueued })
	// A television's buffer has three seconds more than the sound is read ahead by.
	const most = 2.5 * 90000 / heAACTicks
	var took int
	sink.has(func() bool { took = len(sink.ticks); return true })
	if cancel(); <-ended == nil || float64(took) > most {
		t.Errorf("it ended well, or took %d frames", took)
	}
}

func TestDependentFramesStayWithTheirOwn(t *testing.T) {
	eac3 := func(kind, substream byte) []byte {
		return []byte{0x0b, 0x77, kind<<6 | substream<<3, 3, 0, 16 << 3, 0, 0}
	}
	var got []frame
	f := framer{codec: codecs[mpegts.EAC3]}
	data := slices.Repeat(slices.Concat(eac3(0, 0), eac3(1, 0), eac3(0, 1), eac3(1, 0)), 2)
	f.take(mpegts.PES{Data: data, HasPTS: true}, 5, func(f frame) { got = append(got, f) })
	if len(got) != 2 || len(got[1].data) != 16 || got[1].pts != 5 || got[1].after != 1 {
		t.Errorf("got %v", got)
	}
}

// BenchmarkDecoderDelay gives the time from a frame's arrival to its block's.
func BenchmarkDecoderDelay(b *testing.B) {
	for codec, options := range map[mpegts.Codec]string{
		mpegts.MPEGAudio: "mp2 -f mp2", mpegts.ADTS: "aac -f adts", mpegts.LATM: "aac -f latm", mpegts.AC3: "ac3 -ac 6 -f ac3", mpegts.EAC3: "eac3 -ac 6 -f eac3",
	} {
		b.Run(string(codec), func(b *testing.B) {
			data := runFFmpeg(b, nil, "-f lavfi -i anoisesrc=d=0.1 -ac 2 -c:a "+options)
			length, _ := codecs[codec].measure(data)
			sink := signalSink{blocks: make(chan struct{})}
			d, err := startDecoder(b.Context(), codec, sink, &complaints{}, true)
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
