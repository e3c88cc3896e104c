package broadcast

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

const twoOnOneClock = `v=0
s=Desk
a=ts-refclk:ptp=IEEE1588-2008:00-1D-C1-FF-FE-00-00-01:0
m=audio 5004 RTP/AVP 96
c=IN IP4 239.69.1.1/32
a=rtpmap:96 L24/48000/2
a=mediaclk:direct=4294967000
m=audio 5004 RTP/AVP 97
a=mediaclk:direct=12
a=rtpmap:97 l16/48000
c=IN IP4 239.69.1.2/32
`

func TestDescriptions(t *testing.T) {
	for text, want := range map[string]any{
		twoOnOneClock: 2, strings.ReplaceAll(twoOnOneClock, "\n", " \r\n"): 2,
		strings.Replace(twoOnOneClock, "ptp=", "local", 1):                            1,
		strings.Replace(twoOnOneClock, "s=", "a=group:DUP a b\ns=", 1):                1,
		strings.Replace(twoOnOneClock, "l16/48000", "L16/44100", 1):                   1,
		"SDP:\nv=0\nc=IN IP4 10.0.0.1\nm=video 1 RTP/AVP 33\nm=audio 5004 RTP/AVP 10": 1,
		"v=0\nc=IN IP4 10.0.0.1\nm=audio 5004 RTP/AVP 96\na=rtpmap:96 opus/48000/2":   "send L24 or L16",
		"v=0\nc=IN IP4 10.0.0.1\nm=audio 5004 RTP/SAVP 10":                            "plain RTP",
		"v=0\nc=IN IP4 127.0.0.1\nm=audio 5004 RTP/AVP 10":                            "loopback",
		"v=0\nm=audio 5004 RTP/AVP 10":                                                "no IPv4 address",
		"v=0\nm=video 5004 RTP/AVP 33":                                                "no audio",
	} {
		streams, err := ParseSDP([]byte(text), fetch.RemoteOnly)
		words, fails := want.(string)
		wrongError := fails && (err == nil || !strings.Contains(err.Error(), words))
		if !IsSDP([]byte(text)) || wrongError || !fails && len(streams) != want {
			t.Errorf("%q gives %d streams, %v", text, len(streams), err)
		}
	}
}

func TestDescriptionsAsPeopleSaveThem(t *testing.T) {
	summary := func(text string) string {
		streams, err := ParseSDP([]byte(text), fetch.RemoteOnly)
		got := fmt.Sprint(IsSDP([]byte(text)), err)
		for _, d := range streams {
			got += fmt.Sprintln(d.Name, d.at, d.first, d.refclk, d.offset)
		}
		return got
	}
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(twoOnOneClock) // ASCII can always be encoded
		return text
	}
	withRate := func(rate string) string { return strings.ReplaceAll(twoOnOneClock, "=12", "=12 rate="+rate) }
	for _, text := range []string{
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"\ufeff# the desk\n\n; c=IN IP4 10.0.0.1\nStage left\n" + twoOnOneClock,
		strings.ReplaceAll(twoOnOneClock, "=", " = "),
		strings.ReplaceAll(strings.ToUpper(twoOnOneClock), "DESK", "Desk"),
		strings.ReplaceAll(twoOnOneClock, "2\n", "2 # a remark\n"),
		withRate("1/1"), withRate("48000"),
	} {
		if got, want := summary(text), summary(twoOnOneClock); got != want {
			t.Errorf("%q gives %s, not %s", text, got, want)
		}
	}
	pulledDown := strings.ReplaceAll(twoOnOneClock, "direct=", "rate=1000/1001 direct=")
	if got := summary(pulledDown); !strings.Contains(got, "rate=1000/1001 is not supported") {
		t.Errorf("a rate of 1000/1001 gives %s", got)
	}
	for _, text := range []string{"<pre>\n" + twoOnOneClock, "#EXTM3U\nhttp://example.com/?v=0\n", "v=01"} {
		if IsSDP([]byte(text)) {
			t.Errorf("%q is taken for SDP", text)
		}
	}
}

func TestG711(t *testing.T) {
	for name, want := range map[string][4]float32{"PCMU": {-32124, 32124, 0, 716}, "PCMA": {-5504, 5504, 848, 8}} {
		for i, got := range payloadDecoders[name](nil, []byte{0x00, 0x80, 0xFF, 0xD5}) {
			if got*32768 != want[i] {
				t.Errorf("%s: sample %d is %v", name, i, got*32768)
			}
		}
	}
}

type blockSink struct {
	live.Sink
	blocks   []live.Block
	left     []float32
	warnings []string
}

func (s *blockSink) ClockSample(live.Timestamp, clock.Ref) {}
func (s *blockSink) Warn(text string)                      { s.warnings = append(s.warnings, text) }
func (s *blockSink) Audio(b live.Block) {
	s.blocks = append(s.blocks, b)
	for i := 0; i < len(b.Samples); i += b.Format.Channels() {
		s.left = append(s.left, b.Samples[i])
	}
}

type ptpSite struct{}

func (ptpSite) Zero() clock.Ref           { return 0 }
func (ptpSite) SDPClock() (string, int64) { return "ptp=any", -37 }

func TestSendersAreMixedByTheirTimestamps(t *testing.T) {
	const start, frames = 1_800_000_000, 48
	streams, _ := ParseSDP([]byte(twoOnOneClock), fetch.Anywhere)
	sink := new(blockSink)
	s := newSession(streams, sink, ptpSite{})
	// Each stream's samples hold the frame number. The second, which is mono, holds -2 times that.
	send := func(stream, ms int, lateMS int, ssrc uint32, off int64) {
		var samples []float32
		for i := range frames * (2 - stream) {
			samples = append(samples, float32((ms*frames+i/(2-stream))%1000*(1-3*stream))/32768)
		}
		datagram, _ := (&rtp.Packet{Header: rtp.Header{
			Version: 2, PayloadType: uint8(96 + stream), SSRC: ssrc, SequenceNumber: uint16(ms),
			Timestamp: uint32((start+37+off)*48000+int64(ms*frames)) + streams[stream].offset,
		}, Payload: []audio.Encoding{audio.L24, audio.L16}[stream].Append(nil, samples)}).Marshal()
		s.push(stream, datagram, netip.MustParseAddrPort("10.0.0.1:1"),
			clock.Ref(start*1e9).Add(time.Duration(ms+lateMS)*time.Millisecond))
	}
	for ms := range 1000 {
		send(0, ms, 2, 1, 0)
		if ms >= 40 && ms < 540 {
			send(1, ms-40, 42, 2, 0)
		}
		send(1, ms, 2, 3, 60)
	}
	if len(sink.left) != 1000*frames || len(sink.warnings) != 1 {
		t.Fatalf("got %d frames and %q", len(sink.left), sink.warnings)
	}
	for i, got := range sink.left {
		want := float32(i % 1000)
		if i >= 41*frames && i < 500*frames {
			want = -want
		}
		if got*32768 != want {
			t.Fatalf("frame %d is %v", i, got*32768)
		}
	}
	for _, b := range sink.blocks {
		if end := time.Duration(b.At) + b.Format.Duration(int64(len(b.Samples)/2)); b.Arrived.Sub(start*1e9) != end {
			t.Fatalf("the block at %v is placed by its arrival", b.At)
		}
	}
}

func FuzzSession(f *testing.F) {
	f.Add([]byte(twoOnOneClock), []byte("\x80\x60\x00\x01\xff\x00\x00\x00\x00\x00\x00\x07abcdefgh|\x80\x60\x00\x03\xff\x00\x10\x00\x00\x00\x00\x08abcdef"))
	f.Add([]byte("v=0\nc=IN IP4 10.0.0.1\nm=audio 5004 RTP/AVP 0 11"),
		[]byte("\x80\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x07ab|\x80\x0b\x00\x03\x00\x00\x00\x09\x00\x00\x00\x07abc"))
	f.Fuzz(func(t *testing.T, text, datagrams []byte) {
		streams, err := ParseSDP(text, fetch.Anywhere)
		if err != nil {
			return
		}
		sink := new(blockSink)
		now := clock.Ref(1.8e18)
		s := newSession(streams, sink, ptpSite{})
		for i, datagram := range strings.Split(string(datagrams), "|") {
			now = now.Add(30 * time.Millisecond)
			s.push(i/2%len(streams), []byte(datagram), netip.MustParseAddrPort("10.0.0.1:1"), now)
		}
		s.expire(now.Add(time.Second))
		for _, b := range sink.blocks {
			if b.Format.Check() != nil || len(b.Samples) == 0 || len(b.Samples)%b.Format.Channels() != 0 {
				t.Errorf("a block has %d samples of %v", len(b.Samples), b.Format)
			}
		}
	})
}

func TestMixingAllocatesNothing(t *testing.T) {
	m := newMixer(stereo, func(int64, []float32, clock.Ref) {})
	sender := new(rtpSender)
	samples := make([]float32, 48)
	var first int64
	allocations := testing.AllocsPerRun(100, func() {
		m.add(sender, first, audio.Mono, samples, 0)
		first += int64(len(samples))
	})
	if allocations > 0 {
		t.Errorf("%v allocations a packet", allocations)
	}
}
