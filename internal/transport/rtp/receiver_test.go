package rtp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	start = clock.Frame(1<<32 - 5000) // the timestamp soon wraps
	fade  = 240
)

var stereo = Stream{Format: audio.Format{Rate: 48000, Layout: audio.Stereo}, Encoding: audio.L24, SSRC: 7}

// signal is never zero, and fits 16 bits. Each sample depends on its place.
func signal(s Stream, first clock.Frame, frames int) []float32 {
	samples := make([]float32, frames*s.Format.Channels())
	for i := range samples {
		samples[i] = float32(1+(int64(first)*int64(s.Format.Channels())+int64(i))%32749) / (1 << 15)
	}
	return samples
}

func packet(s Stream, sequence uint16, first clock.Frame, frames int) []byte {
	header, _ := rtp.Header{Version: 2, PayloadType: payloadType, SSRC: s.SSRC, SequenceNumber: sequence, Timestamp: uint32(first)}.Marshal()
	return s.Encoding.Append(header, signal(s, first, frames))
}

func listen(s Stream) (*Receiver, *JitterBuffer) {
	b := NewJitterBuffer(s.Format, start)
	return NewReceiver(s, b), b
}

func take(b *JitterBuffer, frames int) []float32 {
	out := slices.Repeat([]float32{-1}, frames*b.channels)
	b.Pop(out)
	return out
}

func asked(request []byte) (sequences []uint16) {
	packets, _ := rtcp.Unmarshal(request)
	for _, p := range packets {
		if nack, ok := p.(*rtcp.TransportLayerNack); ok {
			for _, pair := range nack.Nacks {
				sequences = append(sequences, pair.PacketList()...)
			}
		}
	}
	return sequences
}

func TestPacketsOfAnySizeInAnyOrder(t *testing.T) {
	for seed := range uint64(8) {
		random, s := rand.New(rand.NewPCG(seed, 0)), stereo
		s.Format.Layout, s.Encoding = audio.DefaultLayout(1+int(seed)), []audio.Encoding{audio.L16, audio.L24}[seed%2]
		r, b := listen(s)
		largest, sequence := 60000/s.frameBytes(), uint16(65530)
		for next := start; next < start+60000; {
			var packets [][]byte
			for end := next + 15000; next < end; sequence++ {
				frames := []int{1, largest, 1 + random.IntN(20), 1 + random.IntN(2000)}[sequence%4]
				p := packet(s, sequence, next, frames)
				packets, next = append(packets, slices.Repeat([][]byte{p}, 1+random.IntN(2))...), next+clock.Frame(frames)
			}
			for _, i := range random.Perm(len(packets)) {
				r.Receive(packets[i])
			}
			if b.Next() == start {
				take(b, fade)
			}
			first, frames := b.Next(), b.Ready()
			if first+clock.Frame(frames) != next-fade || !slices.Equal(take(b, frames), signal(s, first, frames)) || r.NACK(1) != nil {
				t.Fatalf("seed %d: the %d frames from %d are wrong, or more are asked for", seed, frames, first)
			}
		}
	}
}

func TestLossIsRepaired(t *testing.T) {
	const block, lead = 480, 20
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 0))
		r, b := listen(stereo)
		s := NewSender(stereo, func(p []byte) {
			if len(p) > 1472 {
				t.Fatalf("%d bytes do not fit an Ethernet frame", len(p))
			}
			if !r.started || random.Float64() > 0.1 {
				r.Receive(p)
			}
		})
		s.sequence = 65500
		for i := range 200 {
			first := start + clock.Frame(i*block)
			s.Send(first, signal(stereo, first, block))
			if request := r.NACK(clock.Host(i) * 10e6); random.Float64() > 0.1 {
				s.Retransmit(request)
			}
			if first = b.Next(); i >= lead && !slices.Equal(take(b, block), signal(stereo, first, block)) && i > lead {
				t.Fatalf("seed %d: block %d is damaged", seed, i-lead)
			}
		}
	}
}

func TestFramesOutOfReachNeverSound(t *testing.T) {
	r, b := listen(stereo)
	r.Receive(packet(stereo, 1, start-500, 500))
	r.Receive(packet(stereo, 2, start, 500))
	r.Receive(packet(stereo, 3, start+48000, 1000))
	b.SkipTo(start + 500)
	if slices.Max(take(b, 50000)) != 0 || b.Next() != start+50500 || b.ConcealedFrames() != 0 {
		t.Errorf("sound, or %d frames counted as lost", b.ConcealedFrames())
	}
}

func TestThePauseBetweenTwoFeedsIsNotLoss(t *testing.T) {
	_, b := listen(stereo)
	b.Push(start, signal(stereo, start, 5000))
	take(b, 1000)
	end := b.Truncate()
	b.Push(end+2000, signal(stereo, end+2000, 1000))
	got := take(b, fade+2000+1000+7)
	if got[0] != signal(stereo, start+1000, 1)[0] || got[2*fade-1] > 1e-4 || slices.Max(got[2*fade:2*(fade+2000)]) != 0 {
		t.Error("the old feed is not faded out")
	}
	if b.ConcealedFrames() != 7 {
		t.Errorf("%d frames count as lost, want 7", b.ConcealedFrames())
	}
}

func TestRequestsAreSpacedOut(t *testing.T) {
	r, _ := listen(stereo)
	r.Receive(packet(stereo, 65534, start, 10))
	r.Receive(packet(stereo, 1, start+30, 10))
	for i, want := range [][]uint16{{65535, 0}, nil, {65535, 0}} {
		if got := asked(r.NACK(clock.Host(i) * 10e6)); !slices.Equal(got, want) {
			t.Errorf("at %d0 ms: asks for %v, want %v", i, got, want)
		}
	}
}

func TestManyScatteredLossesAreAllAskedFor(t *testing.T) {
	r, _ := listen(stereo)
	for i := range 10000 {
		if i%20 != 10 {
			r.Receive(packet(stereo, uint16(i), start+clock.Frame(i), 1))
		}
	}
	var got []uint16
	for range 4 {
		got = append(got, asked(r.NACK(1))...)
	}
	if len(got) != 500 {
		t.Errorf("%d of 500 are asked for", len(got))
	}
}

func TestAVeryLatePacketIsNotTakenForAnOutage(t *testing.T) {
	r, _ := listen(stereo)
	arrive := func(numbers ...int) []uint16 {
		for _, i := range numbers {
			r.Receive(packet(stereo, uint16(i), start+clock.Frame(i), 1))
		}
		return asked(r.NACK(1))
	}
	if got := arrive(5000, 5002, 1, 5003); !slices.Equal(got, []uint16{5001}) {
		t.Errorf("after a late packet, asks for %d", len(got))
	}
	if got := arrive(45000, 45002); !slices.Equal(got, []uint16{45001}) {
		t.Errorf("after an outage, asks for %d", len(got))
	}
}

func TestForeignPacketsAreIgnored(t *testing.T) {
	r, b := listen(stereo)
	other, good := stereo, packet(stereo, 1, start, 500)
	other.SSRC++
	for name, p := range map[string][]byte{
		"another SSRC": packet(other, 1, start, 500), "part of a frame": good[:len(good)-1], "nothing": nil,
		"version 1": append([]byte{0x40}, good[1:]...), "RTCP": append([]byte{0x80, 200}, good[2:]...),
	} {
		if r.Receive(p) || b.Ready() != 0 {
			t.Errorf("%s is accepted", name)
		}
	}
}

func FuzzDatagrams(f *testing.F) {
	transports := []Transport{RTP, RTPTS, UDPTS}
	for i, transport := range transports {
		for _, extras := range []Extensions{{}, {FEC: true, Lossless: true}} {
			var last []byte
			s := NewSender(carriedBy(transport), func(p []byte) { f.Add(uint8(i), last, slices.Clone(p)); last = slices.Clone(p) })
			s.Extensions = extras
			s.Send(start, signal(stereo, start, 20))
		}
	}
	r, _ := listen(stereo)
	r.Receive(packet(stereo, 1, start, 1))
	r.Receive(packet(stereo, 9, start+9, 1))
	f.Add(uint8(0), packet(stereo, 1, start, 8), r.NACK(1))

	f.Fuzz(func(t *testing.T, kind uint8, first, second []byte) {
		stream, sent := carriedBy(transports[int(kind)%len(transports)]), 0
		r, b := listen(stream)
		s := NewSender(stream, func([]byte) { sent++ })
		s.sequence = 1
		s.Send(start, make([]float32, 2))
		for _, datagram := range [][]byte{first, second} {
			r.Receive(datagram)
			s.Retransmit(datagram)
		}
		if request := r.NACK(1); len(request) > 1472 || sent > 1+maxResends {
			t.Errorf("a request of %d bytes, and %d packets sent", len(request), sent)
		}
		if got := take(b, 2000); b.Next() != start+2000 || !(slices.Max(got) <= 2 && slices.Min(got) >= -2) {
			t.Errorf("at frame %d, samples from %v to %v", b.Next(), slices.Min(got), slices.Max(got))
		}
	})
}
