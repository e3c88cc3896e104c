package mpegts

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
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

// take is a stream muxed from blocks of any length, which now and then skip ahead.
type take struct {
	*rand.Rand
	channels  int
	first     clock.Frame
	frames    int
	datagrams [][]byte
}

func forTakes(t *testing.T, check func(*testing.T, take)) {
	for seed := range 32 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			k := take{Rand: rand.New(rand.NewPCG(uint64(seed), 0)), channels: 1 + seed%8}
			k.first = []clock.Frame{0, wrapFrame - 3000, 1000*wrapFrame - 3000, clock.Frame(k.Int64N(1 << 53))}[seed/8]
			m := NewMuxer(k.channels, func(d []byte) { k.datagrams = append(k.datagrams, slices.Clone(d)) })
			for next := k.first; k.frames < 12000; {
				frames := k.IntN(1 << k.IntN(11))
				m.Write(next, noise(next, frames, k.channels))
				next, k.frames = next+clock.Frame(frames), k.frames+frames
				if k.frames > 0 && k.IntN(30) == 0 {
					next += clock.Frame(k.IntN(Rate / 4))
				}
			}
			check(t, k)
		})
	}
}

// demux counts the frames that come out, all of which must be right.
func (k take) demux(t *testing.T, datagrams ...[]byte) (frames int) {
	t.Helper()
	d := NewDemuxer(k.channels, func(first clock.Frame, samples []float32) {
		if !slices.Equal(samples, noise(first, len(samples)/k.channels, k.channels)) {
			t.Fatalf("wrong samples at frame %d", first)
		}
		frames += len(samples) / k.channels
	})
	for _, datagram := range datagrams {
		d.Write(datagram, k.first)
	}
	return frames
}

func TestEveryFrameComesBackInAnyOrder(t *testing.T) {
	forTakes(t, func(t *testing.T, k take) {
		k.Shuffle(len(k.datagrams), func(i, j int) { k.datagrams[i], k.datagrams[j] = k.datagrams[j], k.datagrams[i] })
		if got := k.demux(t, k.datagrams...); got != k.frames {
			t.Errorf("%d frames of %d", got, k.frames)
		}
	})
}

func TestAudioMaySpanDatagrams(t *testing.T) {
	forTakes(t, func(t *testing.T, k take) {
		if got := k.demux(t, slices.Collect(slices.Chunk(slices.Concat(k.datagrams...), 3*packetSize))...); got != k.frames {
			t.Errorf("%d frames of %d", got, k.frames)
		}
	})
}

func TestDamageCostsOnlyItsOwnDatagram(t *testing.T) {
	forTakes(t, func(t *testing.T, k take) {
		var arrived [][]byte
		var spared int
		for _, datagram := range k.datagrams {
			garbage, at := audio.L24.Append(nil, noise(clock.Frame(k.Uint32()), 1+k.IntN(150), 1)), k.IntN(6)*packetSize
			switch k.IntN(10) {
			case 0:
			case 1:
				arrived = append(arrived, datagram[:k.IntN(len(datagram))])
			case 2:
				arrived = append(arrived, slices.Delete(datagram, at, at+packetSize))
			case 3:
				arrived = append(arrived, slices.Delete(datagram, at+50, at+55))
			case 4:
				arrived, spared = append(arrived, garbage, datagram), spared+k.demux(t, datagram)
			case 5:
				arrived, spared = append(arrived, append(garbage, datagram...)), spared+k.demux(t, datagram)
			default:
				arrived, spared = append(arrived, datagram), spared+k.demux(t, datagram)
			}
		}
		if got := k.demux(t, arrived...); got < spared {
			t.Errorf("%d frames, though %d came unharmed", got, spared)
		}
	})
}

func TestWrongHeadersNeverPanic(t *testing.T) {
	forTakes(t, func(_ *testing.T, k take) {
		d := NewDemuxer(k.channels, func(clock.Frame, []float32) {})
		for _, datagram := range k.datagrams {
			datagram[k.IntN(7)*packetSize+k.IntN(32)] = byte(k.Uint32())
			datagram[k.IntN(32)] = byte(k.Uint32())
			d.Write(datagram, k.first)
		}
	})
}

func TestAnotherReaderFindsItValid(t *testing.T) {
	forTakes(t, func(t *testing.T, k take) {
		counters, lastPCR, sinceTables := map[uint16]uint8{}, int64(-1), 0
		for _, datagram := range k.datagrams {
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
				if step := (pcr - lastPCR) & timestampMask; lastPCR >= 0 && (step > maxPCRStep) != p.AdaptationField.DiscontinuityIndicator {
					t.Fatalf("the PCR steps by %d, which is flagged wrongly", step)
				}
				if lead := (readPTS(p.Payload[pesFixedSize:]) - pcr) & timestampMask; lead != pcrLead {
					t.Fatalf("the PCR leads by %d", lead)
				}
				lastPCR = pcr
			}
			if sinceTables += k.demux(t, datagram); sinceTables > Rate/10 || len(counters) < 3 {
				t.Fatalf("no tables for %d frames", sinceTables)
			}
		}
		reader := astits.NewDemuxer(context.Background(), bytes.NewReader(k.datagrams[0]))
		for {
			data, err := reader.NextData()
			if err != nil {
				t.Fatal(err)
			}
			if data.PES != nil {
				if got, want := data.PES.Header.OptionalHeader.PTS.Base, int64(k.first)*15/8%(1<<33); got != want {
					t.Errorf("the first PTS is %d, want %d", got, want)
				}
				return
			}
		}
	})
}

func packetsOf(t *testing.T, datagram []byte) (packets []*astits.Packet) {
	reader := astits.NewDemuxer(context.Background(), bytes.NewReader(datagram), astits.DemuxerOptPacketSize(packetSize))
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

func ffmpeg(t *testing.T, input []byte, arguments ...string) []byte {
	if _, err := exec.LookPath("ffmpeg"); err != nil && os.Getenv("CI") == "" {
		t.Skip("ffmpeg is not installed")
	}
	command := exec.Command("ffmpeg", append([]string{"-v", "error"}, arguments...)...)
	command.Stdin, command.Stderr = bytes.NewReader(input), t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	return output
}

func TestFFmpegAgreesOnEveryBit(t *testing.T) {
	for _, channels := range []int{2, 6} {
		var stream []byte
		samples := noise(0, 5000, channels)
		pcm := audio.S24LE.Append(nil, samples)
		NewMuxer(channels, func(d []byte) { stream = append(stream, d...) }).Write(wrapFrame-2000, samples)
		if !bytes.Equal(ffmpeg(t, stream, "-f", "mpegts", "-i", "-", "-f", "s24le", "-"), pcm) {
			t.Errorf("%d channels: ffmpeg decodes other samples", channels)
		}

		raw := []string{"-f", "s24le", "-ar", "48000", "-ac", fmt.Sprint(channels), "-i", "-", "-c", "s302m", "-strict", "-2"}
		var got []float32
		NewDemuxer(channels, func(_ clock.Frame, s []float32) { got = append(got, s...) }).
			Write(ffmpeg(t, pcm, append(raw, "-f", "mpegts", "-")...), 0)
		if !slices.Equal(got, samples) {
			t.Errorf("%d channels: we decode other samples", channels)
		}

		const frames = 2*blockFrames + 1 // decoders pass over the framing bits, so the bytes are compared
		theirs := ffmpeg(t, pcm[:frames*channels*3], append(raw, "-map", "0", "-f", "data", "-")...)
		if !bytes.Equal((&aes3{channels: channels}).append(nil, 0, samples[:frames*channels]), theirs) {
			t.Errorf("%d channels: ffmpeg encodes other bytes", channels)
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	d := NewDemuxer(2, func(clock.Frame, []float32) {})
	m, samples, next := NewMuxer(2, func(datagram []byte) { d.Write(datagram, 0) }), noise(0, 480, 2), clock.Frame(0)
	if allocations := testing.AllocsPerRun(100, func() { m.Write(next, samples); next += 480 }); allocations > 0 {
		t.Errorf("%v allocations a block", allocations)
	}
}
