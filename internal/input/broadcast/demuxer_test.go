package broadcast

import (
	"bytes"
	"context"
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
	want, origin := noise(1, 2*8000), live.Timestamp(stereo.Duration(first))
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
	lead := r.blocks[len(r.blocks)-1].At - r.ticks[len(r.ticks)-1]
	if len(r.ticks) != len(datagrams) || !slices.IsSorted(r.ticks) || time.Duration(lead).Round(time.Microsecond) != 40*time.Millisecond {
		t.Errorf("the ticks are %v", r.ticks)
	}
}

func TestAByteAtATime(t *testing.T) {
	want, r := noise(1, 2000), newRecord()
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
	if r := read(t, stream, Selection{}); len(r.blocks) > 0 || len(r.complaints) != 1 || !r.complained("scrambled") {
		t.Errorf("got %d blocks and the complaints %q", len(r.blocks), r.complaints)
	}
}

// multiplex has video at PIDs 0x100 and 0x101. Each track's samples are its PID less 0x100, in sixteenths.
func multiplex(t testing.TB) []byte {
	return runFFmpeg(t, nil, `-filter_complex color=s=16x16:d=0.3;color=s=16x16:d=0.3;aevalsrc=2/16|0:s=48000:d=0.3;aevalsrc=3/16|0:s=48000:d=0.3;aevalsrc=4/16|0:s=48000:d=0.3;aevalsrc=5/16|0:s=48000:d=0.3
		-c:a s302m -strict -2 -disposition:a:0 visual_impaired
		-metadata:s:a:0 language=ger -metadata:s:a:1 language=eng -metadata:s:a:2 language=ger
		-program program_num=3:title=Mute:st=0 -program program_num=7:title=Télé:st=1:st=2:st=3:st=4 -program program_num=8:title=Radio:st=5 -f mpegts`)
}

func TestChoice(t *testing.T) {
	t.Parallel()
	stream := multiplex(t)
	for choice, want := range map[Selection]float32{
		{}: 3, {"7", "1"}: 2, {"TÉLÉ", "deu"}: 4, {"", "de"}: 4, {"", "GER"}: 4, {"", "0x102"}: 2, {"radio", ""}: 5, {"8", "1"}: 5,
	} {
		r, name := read(t, stream, choice), "Télé"
		if want == 5 {
			name = "Radio"
		}
		if got := r.samples(); len(got) != 2*14400 || got[0] != want/16 || !slices.Equal(r.names, []string{name}) || (len(r.pieces) == 0) != (want == 5) {
			t.Errorf("%v gave %d samples of %v, %d pieces, and the names %q", choice, len(got), got[0]*16, len(r.pieces), r.names)
		}
	}
	for choice, want := range map[Selection][]string{
		{"News", ""}: {`no programme "News"`, `3 "Mute" (no audio)`, `8 "Radio" (track 1: 302M PID 0x105)`},
		{"3", ""}:    {"has no audio", `7 "Télé"`},
		{"", "fra"}:  {`no track "fra"`, "track 1: ger 302M PID 0x102 audio description, track 2: eng"},
	} {
		_, err := tryRead(stream, choice)
		checkError(t, err, want...)
	}
}

func TestPicture(t *testing.T) {
	t.Parallel()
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
	for _, piece := range r.pieces {
		if _, hasPCR := mpegts.Packet(piece.Packets).PCR(); hasPCR != (piece.Tables != nil) {
			t.Error("only a piece that begins with the PCR has tables")
		} else if hasPCR {
			starts, tables = append(starts, piece.At), piece.Tables
		}
		got = append(got, piece.Packets...)
	}
	own := []mpegts.PID{0x1001, 0x101, 0x102, 0x103, 0x104}
	if !bytes.Equal(only(got, own...), only(stream, own...)) || !bytes.Equal(only(got, append(own, 0)...), got) || len(starts) == 0 || !slices.Equal(starts, r.ticks) {
		t.Errorf("the packets differ, or pieces begin at %v and not %v", starts, r.ticks)
	}
	for _, part := range [][]byte{got, slices.Concat(tables, only(got, own[1:]...))} {
		_, err := tryRead(part, Selection{Programme: "8"})
		checkError(t, err, "it has 7 (track 1")
		runFFmpeg(t, part, "-xerror -f mpegts -i - -map 0:p:7 -f null")
	}
}

type nullSink struct{ live.Sink }

func (nullSink) ClockSample(live.Timestamp, clock.Ref) {}
func (nullSink) Audio(live.Block)                      {}
func (nullSink) Video(live.VideoChunk)                 {}
func (nullSink) Name(string)                           {}
func (nullSink) Warn(string)                           {}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	stream := multiplex(t)
	in, sequence := newDatagrams(newDemuxer(t.Context(), nullSink{}, Selection{}, false)), uint16(0)
	datagram := make([]byte, 0, 1500)
	allocations := testing.AllocsPerRun(5, func() {
		for part := range slices.Chunk(stream, mpegts.DatagramSize) {
			sequence++
			in.take(appendRTP(datagram, sequence, 0, part), alice, 0)
		}
	})
	if allocations > 0 || in.demuxer.programme == nil {
		t.Errorf("%v allocations, playing %v", allocations, in.demuxer.programme)
	}
}

func BenchmarkDemuxer(b *testing.B) {
	stream, d := multiplex(b), newDemuxer(b.Context(), nullSink{}, Selection{}, false)
	b.SetBytes(int64(len(stream)))
	for b.Loop() {
		_ = d.write(stream, 0)
	}
}

// FuzzStream also passes its data off as tables and frames, which a checksum or ffmpeg would keep it from.
func FuzzStream(f *testing.F) {
	f.Setenv("PATH", "")
	f.Add(slices.Concat(muxed(0, noise(1, 400))...))
	f.Add(appendRTP(nil, 1, 2, manyFrames(2)))
	f.Add([]byte("\xe1\x00\xf0\x00\x06\xe1\x00\xf0\x0c\x05\x04BSSD\x0a\x04deu\x03"))
	f.Add([]byte("\x00\x01\xff\x00\x01\xfc\x80\x08\x48\x06\x01\x00\x03\xc2e!"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := newRecord()
		in, s := newDatagrams(newDemuxer(context.Background(), r, Selection{}, false)), newSender().announce(0)
		in.take(data, alice, 0)
		body := data[:min(len(data), 1000)]
		s.send(mpegts.NewSection(mpegts.SDTTable, 1, 0, body).Packets(mpegts.SDTPID))
		s.send(mpegts.NewSection(mpegts.PMTTable, 1, 0, body).Packets(0x20))
		s.pes(0, body)
		in.take(s.stream, bob, clock.Ref(time.Second))
		for _, b := range r.blocks {
			if b.Format.Check() != nil || len(b.Samples)%b.Format.Channels() != 0 {
				t.Errorf("%d samples of %v", len(b.Samples), b.Format)
			}
		}
		for _, c := range codecs {
			f := framer{codec: c}
			for part := range slices.Chunk(data, 50) {
				f.take(mpegts.PES{Data: part, HasPTS: true}, 0, func(frame) {})
			}
			if len(f.rest) > 2*maxFrameSize {
				t.Errorf("%d bytes are held", len(f.rest))
			}
		}
	})
}
