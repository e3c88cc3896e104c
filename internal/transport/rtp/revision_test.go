package rtp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
)

func revisable(transport Transport) Stream {
	s := stereo
	s.Transport = transport
	s.SendAhead = 500 * time.Millisecond
	return s
}

// cosine returns stereo frames of a tone that starts at its peak at frame zero.
func cosine(hertz float64, first clock.Frame, frames int) []float32 {
	samples := make([]float32, 2*frames)
	for i := range samples {
		samples[i] = float32(0.5 * math.Cos(2*math.Pi*hertz*float64(first+clock.Frame(i/2))/48000))
	}
	return samples
}

func TestRevisionsGiveTheSameFramesInAnyOrderOfArrival(t *testing.T) {
	for seed := range uint64(40) {
		stream := revisable([]Transport{RTP, RTPTS}[seed%2])
		random := rand.New(rand.NewPCG(seed, 3))
		var packets [][]byte
		s := NewSender(stream, func(p []byte) { packets = append(packets, slices.Clone(p)) })
		var want []float32
		for block := range 12 {
			frames := len(want) / 2
			if block > 0 && random.IntN(2) == 0 {
				frames = 2*fade + random.IntN(frames-2*fade)
			}
			samples := signal(stream, clock.Frame(1000*block), 600+random.IntN(1000))
			s.Extensions.Lossless2 = random.IntN(2) == 0
			s.Send(start+clock.Frame(frames), samples)
			want = append(want[:2*frames], samples...)
		}

		// The first packet comes first, as a receiver asks for none before that. Then each comes twice.
		arrivals := slices.Concat(packets, packets)
		random.Shuffle(len(arrivals)-1, func(i, j int) { arrivals[i+1], arrivals[j+1] = arrivals[j+1], arrivals[i+1] })
		r, b := newReceiver(stream)
		for _, p := range arrivals {
			r.Receive(p)
		}
		if b.Arrived() != len(want)/2 {
			t.Fatalf("seed %d: %d frames have arrived, want %d", seed, b.Arrived(), len(want)/2)
		}
		if got := pop(b, len(want)/2); !slices.Equal(got[2*fade:], want[2*fade:]) {
			t.Fatalf("seed %d: the frames differ", seed)
		}
	}
}

func TestARevisionThatIsLateOrLosesItsFirstPacketMakesNoClick(t *testing.T) {
	const from = 4800
	for name, c := range map[string]struct{ played, lost int }{"late": {from + 1130, 0}, "lost": {2400, 1}} {
		var packets [][]byte
		s := NewSender(revisable(RTP), func(p []byte) { packets = append(packets, slices.Clone(p)) })
		r, b := newReceiver(revisable(RTP))
		s.Send(start, cosine(100, 0, 20000))
		for _, p := range packets {
			r.Receive(p)
		}
		got := pop(b, c.played)

		packets = nil
		s.Send(start+from, cosine(200, from, 9600))
		for _, p := range packets[c.lost:] {
			r.Receive(p)
		}
		got = append(got, pop(b, from+9600-c.played)...)
		for i := 2; i < len(got); i++ {
			if step := math.Abs(float64(got[i] - got[i-2])); step > 0.03 {
				t.Fatalf("%s: a step of %.2f at frame %d", name, step, i/2)
			}
		}
		if want := cosine(200, from+9599, 1)[0]; math.Abs(float64(got[len(got)-1]-want)) > 1e-6 || b.Arrived() != 0 {
			t.Errorf("%s: it does not end with the revision", name)
		}
	}
}

func TestAGrownBufferKeepsItsFrames(t *testing.T) {
	b := NewJitterBuffer(stereo.Format, start)
	want := signal(stereo, start, 150000)
	b.Push(start, want[:2*40000])
	b.Grow(150000)
	b.Push(start+40000, want[2*40000:])
	if got := pop(b, 150000); !slices.Equal(got[2*fade:], want[2*fade:]) {
		t.Error("the frames differ")
	}
}

func FuzzRevisableDatagrams(f *testing.F) {
	stream := revisable(RTP)
	r, _ := newReceiver(stream)
	r.Receive(packet(stream, 1, start, 1))
	r.Receive(packet(stream, 9, start+9, 1))
	f.Add(packet(stream, 9, start+40, 8), packet(stream, 11, start+4, 8), packet(stream, 10, start, 80))
	f.Add(r.NACK(1e9), r.Report(1e9), r.NACK(2e9))

	f.Fuzz(func(t *testing.T, first, second, third []byte) {
		r, b := newReceiver(stream)
		control := new(congestion.Channel).NewLink().Start(epoch, congestion.Options{Compressible: true, Reports: true})
		sent := 0
		flow := NewFlow(stream, ParseExtensions(KnownExtensions), control, func([]byte) { sent++ })
		flow.sender.sequence = 1
		flow.Send(epoch, start, signal(stream, start, 2400))
		before := sent
		for i, datagram := range [][]byte{first, second, third} {
			now := epoch.Add(time.Duration(i) * time.Second)
			if r.Receive(datagram) {
				r.Report(clock.Host(now))
			}
			pop(b, 10)
			flow.HandleRTCP(now, datagram)
		}
		if nack := r.NACK(1); len(nack) > 1472 || sent > 4*before {
			t.Errorf("a NACK of %d bytes, and %d packets sent", len(nack), sent)
		}
		if got := pop(b, 2000); b.Next() != start+2030 || !(slices.Max(got) <= 2 && slices.Min(got) >= -2) {
			t.Errorf("at frame %d, samples from %v to %v", b.Next(), slices.Min(got), slices.Max(got))
		}
	})
}
