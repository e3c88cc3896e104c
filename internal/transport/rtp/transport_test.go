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

// beforePTSWraps is 20000 frames before the 33-bit, 90 kHz timestamps of a transport stream wrap.
const beforePTSWraps = clock.Frame(1<<33*8/15 - 20000)

func carriedBy(transport Transport) Stream {
	s := stereo
	s.Transport = transport
	return s
}

func TestLossInRTPTSIsRetransmittedAcrossTheWrap(t *testing.T) {
	const block, lead = 480, 20
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		stream := carriedBy(RTPTS)
		stream.Format.Layout = audio.DefaultLayout(1 + int(seed))
		b := NewJitterBuffer(stream.Format, beforePTSWraps)
		r := NewReceiver[clock.Host](stream, b)
		s := NewSender(stream, func(p []byte) {
			if !r.started || random.Float64() > 0.1 {
				r.Receive(p)
			}
		})
		for i := range 100 {
			first := beforePTSWraps + clock.Frame(i*block)
			s.Send(first, signal(stream, first, block))
			s.Retransmit(r.NACK(clock.Host(i) * 10e6))
			if i < lead {
				continue
			}
			want := signal(stream, b.Next(), block)
			if got := pop(b, block); i > lead && !slices.Equal(got, want) { // the first block is faded in
				t.Fatalf("seed %d: block %d is damaged", seed, i-lead)
			}
		}
	}
}

func TestLossInBareTSIsConcealedWithItsExactLength(t *testing.T) {
	const frames, packetFrames = 40000, 180
	stream := carriedBy(UDPTS)
	random := rand.New(rand.NewPCG(1, 0))
	var datagrams [][]byte
	NewSender(stream, func(p []byte) { datagrams = append(datagrams, slices.Clone(p)) }).
		Send(beforePTSWraps, signal(stream, beforePTSWraps, frames))
	datagrams[5], datagrams[6] = []byte("garbage"), datagrams[6][:500]

	b := NewJitterBuffer(stream.Format, beforePTSWraps)
	r := NewReceiver[clock.Host](stream, b)
	for _, i := range random.Perm(len(datagrams)) {
		if r.Receive(datagrams[i]) == (i == 5 || i == 6) || r.NACK(1) != nil {
			t.Fatalf("datagram %d is wrongly accepted or refused, or there is a NACK", i)
		}
	}
	pop(b, 2000)
	want := signal(stream, b.Next(), frames-3000)
	if !slices.Equal(pop(b, frames-3000), want) || b.ConcealedFrames() != 2*packetFrames {
		t.Errorf("the audio after the loss, or the count of %d concealed frames, is wrong", b.ConcealedFrames())
	}
}

func TestRTPTSHasTheHeaderOfRFC2250(t *testing.T) {
	var timestamps []uint32
	s := NewSender(carriedBy(RTPTS), func(datagram []byte) {
		var p rtp.Packet
		err := p.Unmarshal(datagram)
		afterJump := len(timestamps) == 1
		if err != nil || p.PayloadType != 33 || len(p.Payload) != mpegts.DatagramSize || p.Marker != afterJump {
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
		from, to := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddrPort("192.0.2.2:5004")
		text, err := carriedBy(transport).SDP("study", from, to)
		if (err != nil) != (want == "") || !strings.Contains(string(text), want) {
			t.Errorf("%s: %v\n%s", transport, err, text)
		}
	}
}
