package mpegts

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/asticode/go-astits"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// wrapFrame is the last before the PTS wraps.
const wrapFrame = clock.Frame(1 << 33 * 8 / 15)

// noise is 24-bit audio that depends only on the frame and the channel.
func noise(first clock.Frame, frames, channels int) []float32 {
	samples := make([]float32, frames*channels)
	for i := range samples {
		place := uint64(first)*uint64(channels) + uint64(i)
		samples[i] = float32(int32(rand.NewPCG(place, 1).Uint64())>>8) / (1 << 23)
	}
	return samples
}

// muxedStream is a stream muxed from blocks of random length, with an occasional gap between them.
type muxedStream struct {
	*rand.Rand
	channels  int
	first     clock.Frame
	frames    int
	datagrams [][]byte
}

// seeds choose the streams: seed%8 gives the channels, and seed/8 the first frame. These few cover each of
// both once or twice.
var seeds = []int{0, 9, 18, 27, 4, 13, 22, 31}

func forEachStream(t *testing.T, check func(*testing.T, muxedStream)) {
	for _, seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := muxedStream{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), channels: 1 + seed%8}
			s.first = []clock.Frame{0, wrapFrame - 3000, 1000*wrapFrame - 3000, clock.Frame(s.Int64N(1 << 53))}[seed/8]
			m := NewMuxer(s.channels, func(d []byte) { s.datagrams = append(s.datagrams, slices.Clone(d)) })
			for next := s.first; s.frames < 12000; {
				frames := s.IntN(1 << s.IntN(11))
				m.Write(next, noise(next, frames, s.channels))
				next += clock.Frame(frames)
				s.frames += frames
				if s.frames > 0 && s.IntN(30) == 0 {
					next += clock.Frame(s.IntN(Rate / 4))
				}
			}
			check(t, s)
		})
	}
}

// demux counts the frames that come out, all of which must be right.
func (s muxedStream) demux(t *testing.T, datagrams ...[]byte) (frames int) {
	t.Helper()
	d := NewDemuxer(s.channels, func(first clock.Frame, samples []float32) {
		if !slices.Equal(samples, noise(first, len(samples)/s.channels, s.channels)) {
			t.Fatalf("wrong samples at frame %d", first)
		}
		frames += len(samples) / s.channels
	})
	for _, datagram := range datagrams {
		d.Write(datagram, s.first)
	}
	return frames
}

func TestEveryFrameComesBackInAnyOrder(t *testing.T) {
	forEachStream(t, func(t *testing.T, s muxedStream) {
		s.Shuffle(len(s.datagrams), func(i, j int) { s.datagrams[i], s.datagrams[j] = s.datagrams[j], s.datagrams[i] })
		if got := s.demux(t, s.datagrams...); got != s.frames {
			t.Errorf("%d frames of %d", got, s.frames)
		}
	})
}

func TestAudioMaySpanDatagrams(t *testing.T) {
	forEachStream(t, func(t *testing.T, s muxedStream) {
		got := s.demux(t, slices.Collect(slices.Chunk(slices.Concat(s.datagrams...), 3*packetSize))...)
		if got != s.frames {
			t.Errorf("%d frames of %d", got, s.frames)
		}
	})
}

func TestDamageCostsOnlyItsOwnDatagram(t *testing.T) {
	forEachStream(t, func(t *testing.T, s muxedStream) {
		var arrived [][]byte
		var spared int
		for _, datagram := range s.datagrams {
			garbage := audio.L24.Append(nil, noise(clock.Frame(s.Uint32()), 1+s.IntN(150), 1))
			at := s.IntN(6) * packetSize
			switch s.IntN(10) {
			case 0:
			case 1:
				arrived = append(arrived, datagram[:s.IntN(len(datagram))])
			case 2:
				arrived = append(arrived, slices.Delete(datagram, at, at+packetSize))
			case 3:
				arrived = append(arrived, slices.Delete(datagram, at+50, at+55))
			case 4:
				arrived = append(arrived, garbage, datagram)
				spared += s.demux(t, datagram)
			case 5:
				arrived = append(arrived, append(garbage, datagram...))
				spared += s.demux(t, datagram)
			default:
				arrived = append(arrived, datagram)
				spared += s.demux(t, datagram)
			}
		}
		if got := s.demux(t, arrived...); got < spared {
			t.Errorf("%d frames, though %d came unharmed", got, spared)
		}
	})
}

func TestWrongHeadersNeverPanic(t *testing.T) {
	forEachStream(t, func(_ *testing.T, s muxedStream) {
		d := NewDemuxer(s.channels, func(clock.Frame, []float32) {})
		for _, datagram := range s.datagrams {
			datagram[s.IntN(7)*packetSize+s.IntN(32)] = byte(s.Uint32())
			datagram[s.IntN(32)] = byte(s.Uint32())
			d.Write(datagram, s.first)
		}
	})
}

func TestAnotherReaderFindsItValid(t *testing.T) {
	forEachStream(t, func(t *testing.T, s muxedStream) {
		counters := map[uint16]uint8{}
		lastPCR := int64(-1)
		sinceTables := 0
		for _, datagram := range s.datagrams {
			if len(datagram) != DatagramSize {
				t.Fatalf("a datagram of %d bytes", len(datagram))
			}
			for _, p := range packetsOf(t, datagram) {
				pid := p.Header.PID
				if last, seen := counters[pid]; seen && pid != nullPID && p.Header.ContinuityCounter != (last+1)%16 {
					t.Fatalf("PID %d counts %d after %d", pid, p.Header.ContinuityCounter, last)
				}
				counters[pid] = p.Header.ContinuityCounter
				if pid == 0 {
					sinceTables = 0
				}
				if pid != audioPID || !p.Header.PayloadUnitStartIndicator {
					continue
				}
				pcr := p.AdaptationField.PCR.Base
				step := (pcr - lastPCR) & timestampMask
				if lastPCR >= 0 && (step > maxPCRStep) != p.AdaptationField.DiscontinuityIndicator {
					t.Fatalf("the PCR steps by %d, which is flagged wrongly", step)
				}
				if lead := (readPTS(p.Payload[pesFixedSize:]) - pcr) & timestampMask; lead != pcrLead {
					t.Fatalf("the PCR leads by %d", lead)
				}
				lastPCR = pcr
			}
			sinceTables += s.demux(t, datagram)
			if sinceTables > Rate/10 || len(counters) < 3 {
				t.Fatalf("no tables for %d frames", sinceTables)
			}
		}
		reader := astits.NewDemuxer(context.Background(), bytes.NewReader(s.datagrams[0]))
		for {
			data, err := reader.NextData()
			if err != nil {
				t.Fatal(err)
			}
			if data.PES != nil {
				if got, want := data.PES.Header.OptionalHeader.PTS.Base, int64(s.first)*15/8%(1<<33); got != want {
					t.Errorf("the first PTS is %d, want %d", got, want)
				}
				return
			}
		}
	})
}

func packetsOf(t *testing.T, datagram []byte) (packets []*astits.Packet) {
	reader := astits.NewDemuxer(context.Background(), bytes.NewReader(datagram),
		astits.DemuxerOptPacketSize(packetSize))
	for {
		packet, err := reader.NextPacket()
		if errors.Is(err, astits.ErrNoMorePackets) {
			return packets
		} else if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, packet)
	}
}

func TestNothingIsAllocated(t *testing.T) {
	d := NewDemuxer(2, func(clock.Frame, []float32) {})
	m := NewMuxer(2, func(datagram []byte) { d.Write(datagram, 0) })
	samples := noise(0, 480, 2)
	next := clock.Frame(0)
	if allocations := testing.AllocsPerRun(100, func() { m.Write(next, samples); next += 480 }); allocations > 0 {
		t.Errorf("%v allocations a block", allocations)
	}
}

func TestAnotherWriterMakesTheSameTables(t *testing.T) {
	var theirs bytes.Buffer
	muxer := astits.NewMuxer(t.Context(), &theirs)
	err := muxer.AddElementaryStream(astits.PMTElementaryStream{
		ElementaryPID: audioPID, StreamType: astits.StreamTypePrivateData,
		ElementaryStreamDescriptors: []*astits.Descriptor{{
			Tag: astits.DescriptorTagRegistration, Length: 4,
			Registration: &astits.DescriptorRegistration{FormatIdentifier: binary.BigEndian.Uint32([]byte("BSSD"))},
		}},
	})
	if err != nil {
		t.Fatal(err)
	}
	muxer.SetPCRPID(audioPID)
	if _, err := muxer.WriteTables(); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(tables, theirs.Bytes()) {
		t.Errorf("got %x, want %x", tables, theirs.Bytes())
	}
}
