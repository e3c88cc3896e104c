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
	fade  = 240                       // GapFade, in frames
)

var stereo = Stream{Format: audio.Format{Rate: 48000, Layout: audio.Stereo}, Encoding: audio.L24, SSRC: 7}

// signal returns samples that are never zero, fit 16 bits, and depend only on their frame number.
func signal(s Stream, first clock.Frame, frames int) []float32 {
	samples := make([]float32, frames*s.Format.Channels())
	for i := range samples {
		samples[i] = float32(1+(int64(first)*int64(s.Format.Channels())+int64(i))%32749) / (1 << 15)
	}
	return samples
}

// packet returns an RTP packet that carries signal.
func packet(s Stream, sequence uint16, first clock.Frame, frames int) []byte {
	header, err := rtp.Header{
		Version: 2, PayloadType: pcmPayloadType, SSRC: s.SSRC, SequenceNumber: sequence, Timestamp: uint32(first),
	}.Marshal()
	if err != nil {
		panic(err)
	}
	return s.Encoding.Append(header, signal(s, first, frames))
}

func newReceiver(s Stream) (*Receiver[clock.Host], *JitterBuffer) {
	b := NewJitterBuffer(s.Format, start)
	return NewReceiver[clock.Host](s, b), b
}

func pop(b *JitterBuffer, frames int) []float32 {
	out := slices.Repeat([]float32{-1}, frames*b.channels)
	b.Pop(out)
	return out
}

func nackedSequences(datagram []byte) (sequences []uint16) {
	packets, _ := rtcp.Unmarshal(datagram) // a nil datagram gives an error and no packets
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
		random := rand.New(rand.NewPCG(seed, 0))
		s := stereo
		s.Format.Layout = audio.DefaultLayout(1 + int(seed))
		s.Encoding = []audio.Encoding{audio.L16, audio.L24}[seed%2]
		r, b := newReceiver(s)
		largest := 60000 / s.frameBytes()
		sequence := uint16(65530)
		for next := start; next < start+60000; {
			var packets [][]byte
			for end := next + 15000; next < end; sequence++ {
				frames := []int{1, largest, 1 + random.IntN(20), 1 + random.IntN(2000)}[sequence%4]
				p := packet(s, sequence, next, frames)
				packets = append(packets, slices.Repeat([][]byte{p}, 1+random.IntN(2))...) // some arrive twice
				next += clock.Frame(frames)
			}
			for _, i := range random.Perm(len(packets)) {
				r.Receive(packets[i])
			}
			if b.Next() == start {
				pop(b, fade)
			}
			first, frames := b.Next(), b.Ready()
			allReady := first+clock.Frame(frames) == next-fade
			if !allReady || !slices.Equal(pop(b, frames), signal(s, first, frames)) || r.NACK(1) != nil {
				t.Fatalf("seed %d: the %d frames from %d are wrong, or there is a NACK", seed, frames, first)
			}
		}
	}
}

func TestLossIsRetransmitted(t *testing.T) {
	const block, lead = 480, 20
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 0))
		r, b := newReceiver(stereo)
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
			nack := r.NACK(clock.Host(i) * 10e6)
			if random.Float64() > 0.1 {
				s.Retransmit(nack)
			}
			if i < lead {
				continue
			}
			want := signal(stereo, b.Next(), block)
			if got := pop(b, block); i > lead && !slices.Equal(got, want) { // the first block is faded in
				t.Fatalf("seed %d: block %d is damaged", seed, i-lead)
			}
		}
	}
}

func TestFramesOutsideTheJitterBufferAreNeverPlayed(t *testing.T) {
	r, b := newReceiver(stereo)
	r.Receive(packet(stereo, 1, start-500, 500))
	r.Receive(packet(stereo, 2, start, 500))
	r.Receive(packet(stereo, 3, start+48000, 1000))
	b.SkipTo(start + 500)
	if slices.Max(pop(b, 50000)) != 0 || b.Next() != start+50500 || b.ConcealedFrames() != 0 {
		t.Errorf("there is sound, or %d frames count as concealed", b.ConcealedFrames())
	}
}

func TestThePauseBetweenTwoFeedsIsNotLoss(t *testing.T) {
	_, b := newReceiver(stereo)
	b.Push(start, signal(stereo, start, 5000))
	pop(b, 1000)
	end := b.Truncate()
	b.Push(end+2000, signal(stereo, end+2000, 1000))
	got := pop(b, fade+2000+1000+7)
	startsAtFullLevel := got[0] == signal(stereo, start+1000, 1)[0]
	if !startsAtFullLevel || got[2*fade-1] > 1e-4 || slices.Max(got[2*fade:2*(fade+2000)]) != 0 {
		t.Error("the old feed is not faded out")
	}
	if b.ConcealedFrames() != 7 {
		t.Errorf("%d frames count as concealed, want 7", b.ConcealedFrames())
	}
}

func TestNACKsAreSpacedOut(t *testing.T) {
	r, _ := newReceiver(stereo)
	r.Receive(packet(stereo, 65534, start, 10))
	r.Receive(packet(stereo, 1, start+30, 10))
	for i, want := range [][]uint16{{65535, 0}, nil, {65535, 0}} {
		if got := nackedSequences(r.NACK(clock.Host(i) * 10e6)); !slices.Equal(got, want) {
			t.Errorf("at %d0 ms: NACKs %v, want %v", i, got, want)
		}
	}
}

func TestManyScatteredLossesAreAllNACKed(t *testing.T) {
	r, _ := newReceiver(stereo)
	for i := range 10000 {
		if i%20 != 10 {
			r.Receive(packet(stereo, uint16(i), start+clock.Frame(i), 1))
		}
	}
	var got []uint16
	for range 4 {
		got = append(got, nackedSequences(r.NACK(1))...)
	}
	if len(got) != 500 {
		t.Errorf("%d of 500 are NACKed", len(got))
	}
}

func TestAVeryLatePacketIsNotTakenForAnOutage(t *testing.T) {
	r, _ := newReceiver(stereo)
	arrive := func(numbers ...int) []uint16 {
		for _, i := range numbers {
			r.Receive(packet(stereo, uint16(i), start+clock.Frame(i), 1))
		}
		return nackedSequences(r.NACK(1))
	}
	if got := arrive(5000, 5002, 1, 5003); !slices.Equal(got, []uint16{5001}) {
		t.Errorf("after a late packet, NACKs %d", len(got))
	}
	if got := arrive(45000, 45002); !slices.Equal(got, []uint16{45001}) {
		t.Errorf("after an outage, NACKs %d", len(got))
	}
}

func TestForeignPacketsAreIgnored(t *testing.T) {
	r, b := newReceiver(stereo)
	good := packet(stereo, 1, start, 500)
	other := stereo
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
		for _, extensions := range []Extensions{{}, {FEC: true, Lossless: true}} {
			var last []byte
			s := NewSender(carriedBy(transport), func(p []byte) {
				f.Add(uint8(i), last, slices.Clone(p))
				last = slices.Clone(p)
			})
			s.Extensions = extensions
			s.Send(start, signal(stereo, start, 20))
		}
	}
	r, _ := newReceiver(stereo)
	r.Receive(packet(stereo, 1, start, 1))
	r.Receive(packet(stereo, 9, start+9, 1))
	f.Add(uint8(0), packet(stereo, 1, start, 8), r.NACK(1))

	f.Fuzz(func(t *testing.T, kind uint8, first, second []byte) {
		stream := carriedBy(transports[int(kind)%len(transports)])
		sent := 0
		r, b := newReceiver(stream)
		s := NewSender(stream, func([]byte) { sent++ })
		s.sequence = 1
		s.Send(start, make([]float32, 2))
		for _, datagram := range [][]byte{first, second} {
			r.Receive(datagram)
			s.Retransmit(datagram)
		}
		if nack := r.NACK(1); len(nack) > 1472 || sent > 1+maxRetransmissions {
			t.Errorf("a NACK of %d bytes, and %d packets sent", len(nack), sent)
		}
		if got := pop(b, 2000); b.Next() != start+2000 || !(slices.Max(got) <= 2 && slices.Min(got) >= -2) {
			t.Errorf("at frame %d, samples from %v to %v", b.Next(), slices.Min(got), slices.Max(got))
		}
	})
}
