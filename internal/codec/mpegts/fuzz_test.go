package mpegts

import (
	"bytes"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

func mux(channels int, first clock.Frame, samples []float32) (stream []byte) {
	NewMuxer(channels, func(datagram []byte) { stream = append(stream, datagram...) }).Write(first, samples)
	return stream
}

// FuzzDemuxer checks that any audio comes back exactly, whatever datagram came before it.
func FuzzDemuxer(f *testing.F) {
	f.Add(mux(2, 7, noise(7, 30, 2))[2*packetSize:][:2*packetSize], []byte("abcdefghijkl"), uint8(1), int64(1<<33))
	f.Add([]byte("G"), bytes.Repeat([]byte("G\x00\x01"), 300), uint8(4), int64(-5))
	f.Fuzz(func(t *testing.T, junk, pcm []byte, channelCode uint8, at int64) {
		channels := int(channelCode%8) + 1
		first := clock.Frame(uint64(at) >> 16)
		want := make([]float32, len(pcm)/3/channels*channels)
		audio.S24LE.Decode(want, pcm)
		var got []float32
		inStep := false
		d := NewDemuxer(channels, func(frame clock.Frame, samples []float32) {
			if len(samples)%channels != 0 || inStep && frame != first+clock.Frame(len(got)/channels) {
				t.Errorf("%d samples at frame %d", len(samples), frame)
			}
			got = append(got, samples...)
		})
		d.Write(junk, first)
		got = nil
		inStep = true
		for datagram := range slices.Chunk(mux(channels, first, want), DatagramSize) {
			d.Write(datagram, first)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d samples come back as %d others", len(want), len(got))
		}
	})
}

// FuzzPackets demultiplexes arbitrary bytes, as the broadcast package does.
func FuzzPackets(f *testing.F) {
	f.Add(mux(2, 0, noise(0, 30, 2))[:4*packetSize], uint8(200))
	f.Add(append([]byte("junk"), NewSection(SDTTable, 1, 0, make([]byte, 400)).Packets(SDTPID)...), uint8(6))
	f.Fuzz(func(t *testing.T, data []byte, cut uint8) {
		var (
			aligner  Aligner
			pes      PESReader
			sections SectionReader
			taken    int
		)
		putPES := func(p PES) {
			samples, channels := Decode302M(nil, p.Data)
			if p.PTS>>33 != 0 || channels > 0 && len(samples)%channels != 0 || len(samples) > len(p.Data) {
				t.Errorf("%d samples in %d channels at %d", len(samples), channels, p.PTS)
			}
		}
		for part := range slices.Chunk(data, int(cut)+1) {
			aligner.Write(part, func(p Packet) {
				taken += len(p)
				if len(p) != packetSize || p[0] != syncByte {
					t.Fatalf("a packet is %q", p)
				}
				p.PCR()
				pes.Push(p, putPES)
				sections.Push(p, func(s Section) { readAsEveryTable(t, s) })
			})
		}
		pes.Flush(putPES)
		if taken > len(data) || len(aligner.rest) >= lockAfter*packetSize ||
			len(sections.rest) > sectionPrefixSize+0xfff {
			t.Errorf("it took %d bytes, and holds %d and %d", taken, len(aligner.rest), len(sections.rest))
		}
	})
}

// FuzzSection checks that a table of any content survives being cut into packets.
func FuzzSection(f *testing.F) {
	f.Add([]byte("\xe1\x00\xf0\x00\x06\xe1\x00\xf0\x0c\x05\x04BSSD\x0a\x04deu\x03"))
	f.Add([]byte("\x00\x01\xff\x00\x01\xfc\x80\x08\x48\x06\x01\x00\x03\xc2e!"))
	f.Fuzz(func(t *testing.T, body []byte) {
		want := NewSection(PMTTable, 1, 0, body[:min(len(body), 1012)])
		var reader SectionReader
		var got []byte
		for p := range slices.Chunk(want.Packets(0x20), packetSize) {
			reader.Push(p, func(s Section) { got = append(got, s...) })
		}
		if !bytes.Equal(got, want) || !want.Valid() {
			t.Errorf("%x comes back as %x", want, got)
		}
		readAsEveryTable(t, want)
	})
}

func readAsEveryTable(t *testing.T, s Section) {
	s.Valid()
	if entries := ReadPAT(s); len(entries) < 200 && !slices.Equal(ReadPAT(NewPAT(1, 0, entries...)), entries) {
		t.Errorf("%v changes when it is written", entries)
	}
	_, streams := ReadPMT(s)
	for _, stream := range streams {
		if stream.PID > NullPID || len(stream.Language) > 3 || stream.Video && stream.Codec != "" {
			t.Errorf("a stream is %+v", stream)
		}
	}
	for _, name := range ReadSDT(s) {
		if !utf8.ValidString(name) {
			t.Errorf("a name is %q", name)
		}
	}
}
