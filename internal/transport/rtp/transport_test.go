package rtp

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

const beforePTSWraps = clock.Frame(1<<33*8/15 - 20000)

func carriedBy(transport Transport) Stream {
	s := stereo
	s.Transport = transport
	return s
}

func TestLossInRTPTSIsRepairedAcrossTheWrap(t *testing.T) {
	const block, lead = 480, 20
	for seed := range uint64(8) {
		random, stream := rand.New(rand.NewPCG(seed, 0)), carriedBy(RTPTS)
		stream.Format.Layout = audio.DefaultLayout(1 + int(seed))
		b := NewJitterBuffer(stream.Format, beforePTSWraps)
		r := NewReceiver(stream, b)
		s := NewSender(stream, func(p []byte) {
			if !r.started || random.Float64() > 0.1 {
				r.Receive(p)
			}
		})
		for i := range 100 {
			first := beforePTSWraps + clock.Frame(i*block)
			s.Send(first, signal(stream, first, block))
			s.Retransmit(r.NACK(clock.Host(i) * 10e6))
			if first = b.Next(); i >= lead && !slices.Equal(take(b, block), signal(stream, first, block)) && i > lead {
				t.Fatalf("seed %d: block %d is damaged", seed, i-lead)
			}
		}
	}
}

func TestLossInBareTSIsFilledWithItsExactLength(t *testing.T) {
	const frames, packetFrames = 40000, 180
	stream, random := carriedBy(UDPTS), rand.New(rand.NewPCG(1, 0))
	var datagrams [][]byte
	NewSender(stream, func(p []byte) { datagrams = append(datagrams, slices.Clone(p)) }).
		Send(beforePTSWraps, signal(stream, beforePTSWraps, frames))
	datagrams[5], datagrams[6] = []byte("garbage"), datagrams[6][:500]

	b := NewJitterBuffer(stream.Format, beforePTSWraps)
	r := NewReceiver(stream, b)
	for _, i := range random.Perm(len(datagrams)) {
		if r.Receive(datagrams[i]) == (i == 5 || i == 6) || r.NACK(1) != nil {
			t.Fatalf("datagram %d is misjudged, or repair is asked for", i)
		}
	}
	take(b, 2000)
	if first := b.Next(); !slices.Equal(take(b, frames-3000), signal(stream, first, frames-3000)) || b.ConcealedFrames() != 2*packetFrames {
		t.Errorf("what follows the loss is wrong, or %d frames of filler are", b.ConcealedFrames())
	}
}

func TestRTPTSHasTheHeaderOfRFC2250(t *testing.T) {
	var timestamps []uint32
	s := NewSender(carriedBy(RTPTS), func(datagram []byte) {
		var p rtp.Packet
		if err := p.Unmarshal(datagram); err != nil || p.PayloadType != 33 || len(p.Payload) != mpegts.DatagramSize || p.Marker != (len(timestamps) == 1) {
			t.Errorf("%v: %v", p, err)
		}
		timestamps = append(timestamps, p.Timestamp)
	})
	s.Send(beforePTSWraps, make([]float32, 2))
	s.Send(beforePTSWraps+48000, make([]float32, 2))
	if step := timestamps[1] - timestamps[0]; step != 90000 {
		t.Errorf("a second is %d ticks", step)
	}
}

func TestSDPDescribesOnlyRTP(t *testing.T) {
	for transport, want := range map[Transport]string{
		RTP:   "m=audio 5004 RTP/AVP 96\r\na=rtpmap:96 L24/48000/2\r\n",
		RTPTS: "m=video 5004 RTP/AVP 33\r\na=rtpmap:33 MP2T/90000\r\n",
		UDPTS: "", HTTP: "",
	} {
		text, err := carriedBy(transport).SDP("study", netip.MustParseAddr("192.0.2.1"), netip.MustParseAddrPort("192.0.2.2:5004"))
		if (err != nil) != (want == "") || !strings.Contains(string(text), want) {
			t.Errorf("%s: %v\n%s", transport, err, text)
		}
	}
}
