package broadcast

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"os"
	"slices"
	"testing"
	"testing/iotest"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

func TestWrapJunkAndDamage(t *testing.T) {
	const first = 1<<33*8/15/8*8 - 4000
	want := noise(1, 2*8000)
	origin := live.Timestamp(stereo.Duration(first))
	datagrams := muxed(first, want)
	datagrams[5][2*size+1] |= 0x80                                                    // flagged as damaged
	datagrams[9] = slices.Delete(datagrams[9], 300, 305)                              // cut short
	datagrams[15] = slices.Insert(datagrams[15], size, datagrams[15][size:2*size]...) // sent twice
	datagrams[20] = slices.Concat(bytes.Repeat([]byte("junk, G"), 99), datagrams[20])
	stream := slices.Concat(append([][]byte{datagrams[3][100:]}, datagrams...)...)

	r := read(t, stream, Selection{})
	// The packet before junk is not trusted either.
	if right := matching(r.blocks, origin, want, 0); right != len(r.blocks) || right != len(datagrams)-3 {
		t.Errorf("%d of %d blocks are right, from %d", right, len(r.blocks), len(datagrams))
	}
	lead := r.blocks[len(r.blocks)-1].At - r.clockSamples[len(r.clockSamples)-1]
	if len(r.clockSamples) != len(datagrams) || !slices.IsSorted(r.clockSamples) ||
		time.Duration(lead).Round(time.Microsecond) != 40*time.Millisecond {
		t.Errorf("the clock samples are %v", r.clockSamples)
	}
}

func TestAByteAtATime(t *testing.T) {
	want := noise(1, 2000)
	r := newRecorder()
	body := iotest.OneByteReader(bytes.NewReader(slices.Concat(muxed(0, want)...)))
	if err := ReadTS(body, Options{Now: now})(t.Context(), r); err != nil || !slices.Equal(r.samples(), want) {
		t.Errorf("got %d samples and %v", len(r.samples()), err)
	}
}

func TestRecognise(t *testing.T) {
	stream := slices.Concat(muxed(0, noise(1, 2000))...)
	for at := range size {
		if !Recognise(stream[at:][:SniffSize]) {
			t.Errorf("not from byte %d", at)
		}
	}
	for _, other := range [][]byte{nil, stream[:size], make([]byte, SniffSize), bytes.Repeat([]byte("G"), SniffSize)} {
		if Recognise(other) {
			t.Errorf("took %.20q", other)
		}
	}
}

func TestScrambled(t *testing.T) {
	stream := slices.Concat(muxed(0, noise(1, 2000))...)
	for p := range slices.Chunk(stream, size) {
		if mpegts.Packet(p).PID() == 0x100 {
			p[3] |= 0x80
		}
	}
	if r := read(t, stream, Selection{}); len(r.blocks) > 0 || len(r.warnings) != 1 || !r.warned("scrambled") {
		t.Errorf("got %d blocks and the warnings %q", len(r.blocks), r.warnings)
	}
}

// multiplex returns a stream of three programmes, with video at PIDs 0x100 and 0x101. Each audio track's
// samples are its PID less 0x100, in sixteenths. testdata/README.md has the command that made it.
func multiplex(t testing.TB) []byte {
	t.Helper()
	file, err := os.Open("testdata/multiplex.ts.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	stream, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

func TestSelection(t *testing.T) {
	t.Parallel()
	stream := multiplex(t)
	for selection, want := range map[Selection]float32{
		{}: 3, {"7", "1"}: 2, {"TÉLÉ", "deu"}: 4, {"", "de"}: 4, {"", "GER"}: 4, {"", "0x102"}: 2,
		{"radio", ""}: 5, {"8", "1"}: 5,
	} {
		r := read(t, stream, selection)
		name := "Télé"
		if want == 5 {
			name = "Radio"
		}
		got := r.samples()
		if len(got) != 2*14400 || got[0] != want/16 || !slices.Equal(r.names, []string{name}) ||
			(len(r.chunks) == 0) != (want == 5) {
			t.Errorf("%v gave %d samples of %v, %d chunks, and the names %q", selection, len(got), got[0]*16,
				len(r.chunks), r.names)
		}
	}
	for selection, want := range map[Selection][]string{
		{"News", ""}: {`no programme "News"`, `3 "Mute" (no audio)`, `8 "Radio" (track 1: 302M PID 0x105)`},
		{"3", ""}:    {"has no audio", `7 "Télé"`},
		{"", "fra"}:  {`no track "fra"`, "track 1: ger 302M PID 0x102 audio description, track 2: eng"},
	} {
		_, err := tryRead(stream, selection)
		checkError(t, err, want...)
	}
}

func TestVideoCarriesOneProgramme(t *testing.T) { remuxedVideo(t) }

// remuxedVideo checks the video of the multiplex. It returns it as a television gets it from the start, and as
// one gets it that starts from a chunk's tables.
func remuxedVideo(t *testing.T) [][]byte {
	stream := multiplex(t)
	only := func(stream []byte, pids ...mpegts.PID) (kept []byte) {
		for p := range slices.Chunk(stream, size) {
			if slices.Contains(pids, mpegts.Packet(p).PID()) {
				kept = append(kept, p...)
			}
		}
		return kept
	}
	r := read(t, stream, Selection{})
	var got, tables []byte
	var starts []live.Timestamp
	for _, chunk := range r.chunks {
		if _, hasPCR := mpegts.Packet(chunk.Packets).PCR(); hasPCR != (chunk.Tables != nil) {
			t.Error("only a chunk that begins with the PCR has tables")
		} else if hasPCR {
			starts = append(starts, chunk.At)
			tables = chunk.Tables
		}
		got = append(got, chunk.Packets...)
	}
	own := []mpegts.PID{0x1001, 0x101, 0x102, 0x103, 0x104}
	if !bytes.Equal(only(got, own...), only(stream, own...)) ||
		!bytes.Equal(only(got, append(own, 0)...), got) || len(starts) == 0 || !slices.Equal(starts, r.clockSamples) {
		t.Errorf("the packets differ, or chunks begin at %v and not %v", starts, r.clockSamples)
	}
	parts := [][]byte{got, slices.Concat(tables, only(got, own[1:]...))}
	for _, part := range parts {
		_, err := tryRead(part, Selection{Programme: "8"})
		checkError(t, err, "it has 7 (track 1")
	}
	return parts
}

type nullSink struct{ live.Sink }

func (nullSink) ClockSample(live.Timestamp, clock.Ref) {}
func (nullSink) Audio(live.Block)                      {}
func (nullSink) Video(live.VideoChunk)                 {}
func (nullSink) Name(string)                           {}
func (nullSink) Warn(string)                           {}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	stream := multiplex(t)
	in := newTSReceiver(newDemuxer(t.Context(), nullSink{}, Selection{}, false))
	sequence := uint16(0)
	datagram := make([]byte, 0, 1500)
	// The count includes other goroutines, whose few allocations round to none over so many runs.
	allocations := testing.AllocsPerRun(100, func() {
		for part := range slices.Chunk(stream, mpegts.DatagramSize) {
			sequence++
			in.push(appendRTP(datagram, sequence, 0, part), alice, 0)
		}
	})
	if allocations > 0 || in.demuxer.programme == nil {
		t.Errorf("%v allocations, playing %v", allocations, in.demuxer.programme)
	}
}

func BenchmarkDemuxer(b *testing.B) {
	stream := multiplex(b)
	d := newDemuxer(b.Context(), nullSink{}, Selection{}, false)
	b.SetBytes(int64(len(stream)))
	for b.Loop() {
		_ = d.write(stream, 0)
	}
}

// FuzzStream also wraps its data as tables and as frames, as random bytes would never pass a checksum or reach
// the framer.
func FuzzStream(f *testing.F) {
	f.Setenv("PATH", "")
	f.Add(slices.Concat(muxed(0, noise(1, 400))...))
	f.Add(appendRTP(nil, 1, 2, manyFrames(2)))
	f.Add([]byte("\xe1\x00\xf0\x00\x06\xe1\x00\xf0\x0c\x05\x04BSSD\x0a\x04deu\x03"))
	f.Add([]byte("\x00\x01\xff\x00\x01\xfc\x80\x08\x48\x06\x01\x00\x03\xc2e!"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := newRecorder()
		in := newTSReceiver(newDemuxer(context.Background(), r, Selection{}, false))
		s := newStreamBuilder().writeTables(0)
		in.push(data, alice, 0)
		body := data[:min(len(data), 1000)]
		s.send(mpegts.NewSection(mpegts.SDTTable, 1, 0, body).Packets(mpegts.SDTPID))
		s.send(mpegts.NewSection(mpegts.PMTTable, 1, 0, body).Packets(0x20))
		s.pes(0, body)
		in.push(s.stream, bob, clock.Ref(time.Second))
		for _, b := range r.blocks {
			if b.Format.Check() != nil || len(b.Samples)%b.Format.Channels() != 0 {
				t.Errorf("%d samples of %v", len(b.Samples), b.Format)
			}
		}
		for _, c := range codecs {
			f := framer{codec: c}
			for part := range slices.Chunk(data, 50) {
				f.push(mpegts.PES{Data: part, HasPTS: true}, 0, func(frame) {})
			}
			if len(f.rest) > 2*maxFrameSize {
				t.Errorf("%d bytes are held", len(f.rest))
			}
		}
	})
}
