package dlna_test

import (
	"encoding/binary"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver/dlna"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func isType(mime string) func(http.Response) bool {
	return func(r http.Response) bool { return strings.HasPrefix(r.Header.Get("Content-Type"), mime) }
}

func TestR12R13R15FormatsAndFramingsAreTriedInTurn(t *testing.T) {
	for want, decodes := range map[dlna.Choice]func(http.Response) bool{
		{Codec: encode.WAV, Framing: encode.Close}:       func(r http.Response) bool { return r.ContentLength < 0 && r.TransferEncoding == nil },
		{Codec: encode.WAV, Framing: encode.Chunked}:     func(r http.Response) bool { return r.TransferEncoding != nil },
		{Codec: encode.WAV, Framing: encode.ShortLength}: func(r http.Response) bool { return r.ContentLength > 0 && r.ContentLength < 1<<31 },
		{Codec: encode.L16, Framing: encode.Close}:       isType("audio/L16"),
		{Codec: encode.FLAC, Framing: encode.Length}:     func(r http.Response) bool { return isType("audio/flac")(r) && r.ContentLength > 0 },
	} {
		t.Run(string(want.Codec)+" "+string(want.Framing), func(t *testing.T) {
			onBench(t, func(b *bench) {
				b.decodes = decodes
				b.start()
				b.playsAs(want.Codec, want.Framing)
				b.feed.Close()
				time.Sleep(5 * time.Second)

				tried := b.count("Play")
				b.start()
				if b.playsAs(want.Codec, want.Framing); b.count("Play") != tried+1 {
					b.Error("what worked is not tried first")
				}
			})
		})
	}
}

func TestR13AStoredChoiceIsNotForEver(t *testing.T) {
	onBench(t, func(b *bench) {
		b.memory.Store(&dlna.Memory{Worked: dlna.Choice{Codec: encode.FLAC, Framing: encode.Close}})
		b.decodes = isType("audio/wav")
		b.start()
		b.playsOn(time.Second)
		if worked := b.memory.Load().Worked; worked.Codec != encode.WAV || read(b.fake, &b.fetched)[0] != "audio/flac" {
			b.Errorf("it remembers %v, having fetched %v", worked, read(b.fake, &b.fetched))
		}
	})
}

func TestR12AFramingThatKeepsFailingEarlyIsGivenUp(t *testing.T) {
	for name, fail := range map[string]func(*fake){"error": (*fake).breakDown, "hang-up": func(f *fake) { f.do(func() { f.hangUp() }) }} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(b *bench) {
				for range 2 {
					b.start()
					b.playsAs(encode.WAV, encode.Length)
					b.playsOn(3 * time.Second)
					if fail(b.fake); b.run(5*time.Second) == nil {
						b.Fatal("the failure goes unnoticed")
					}
				}
				b.start()
				b.playsAs(encode.WAV, encode.Close)
			})
		})
	}
}

func TestR14AStreamIsStartedAfreshBeforeItsStatedEnd(t *testing.T) {
	for _, framing := range encode.Framings {
		t.Run(string(framing), func(t *testing.T) {
			onBench(t, func(b *bench) {
				stated := make(chan int64, 2)
				b.device.Pinned.Framing = framing
				b.decodes = func(r http.Response) bool {
					header := make([]byte, 44)
					_, _ = io.ReadFull(r.Body, header)
					stated <- int64(binary.LittleEndian.Uint32(header[40:])) + 44
					return true
				}
				capacity := encode.Spec{Codec: encode.WAV, Framing: framing}.Capacity()
				b.renderer.SetWearMargin(capacity - 10*rate*encode.FrameBytes)
				b.start()
				if end := <-stated; capacity > end {
					b.Errorf("the plan is for %d bytes, but the header says %d", capacity, end)
				}
				b.playsOn(5 * time.Second)
				if err := b.run(5 * time.Second); err == nil {
					b.Fatal("the stream runs on")
				}
				if err := b.open(false); err != nil {
					b.Fatal(err)
				}
				b.playsAs(encode.WAV, framing)
				b.wasSent("Stop URI Play Stop Stop URI Play")
			})
		})
	}
}

func TestR15ARendererThatPlaysNothingIsExplained(t *testing.T) {
	onBench(t, func(b *bench) {
		b.answers["SetAVTransportURI"] = always(upnp.Errorf(714, "Illegal MIME-type"))
		b.refuses("wav (it answers with error 714 Illegal MIME-type)")
		b.device.Pinned.Codec = encode.FLAC
		b.refuses("--format auto")
	})
}

func TestR16TheSinkListOrdersButDoesNotForbid(t *testing.T) {
	sink := sample(t, "13-sink-truncated.txt")
	if got := scpd.SinkTypes(sink); !slices.Equal(got, []string{"audio/mpeg", "audio/L16", "audio/x-wav", "audio/wav"}) {
		t.Errorf("the types are %q", got)
	}
	onBench(t, func(b *bench) {
		b.sink, b.decodes = sink, isType("audio/flac")
		b.start()
		if got := slices.Compact(read(b.fake, &b.fetched)); !slices.Equal(got, []string{"audio/wav", "audio/L16;rate=48000;channels=2", "audio/flac"}) {
			b.Errorf("it was given %q", got)
		}
	})
}

func TestR17L16MatchesAListedEntry(t *testing.T) {
	listed := sample(t, "14-sink-l16-only.txt")
	if got := scpd.SinkTypes(listed); len(got) != 5 {
		t.Errorf("the types are %q", got)
	}
	for _, c := range []struct {
		sink string
		rate int
		want string
	}{
		{listed, 48000, "audio/L16;rate=48000;channels=2"},
		{listed, 88200, "audio/L16;rate=44100;channels=2"},
		{"http-get:*:audio/l16;rate=48000;channels=1:*,http-get:*:audio/l16; rate=44100; channels=2:*", 48000, "audio/L16;rate=44100;channels=2"},
		{"rtsp-rtp-udp:*:audio/L16:*,http-get:*:audio/x-flac:*", 48000, "audio/x-flac"},
	} {
		if got := dlna.Candidates(c.sink, c.rate, dlna.Choice{}, dlna.Choice{})[0].MIME(); got != c.want {
			t.Errorf("at %d Hz the first choice from %q is %s", c.rate, c.sink, got)
		}
	}
}

func TestR17TheWrongSpeedRulesOutACodecInEveryFraming(t *testing.T) {
	onBench(t, func(b *bench) {
		b.sink, b.speed = sample(t, "14-sink-l16-only.txt"), 44100.0/48000
		b.position = wholeSeconds // so that it shows only after the start
		b.start()
		b.playsAs(encode.L16, encode.Close)
		if err := b.run(time.Minute); err == nil || !strings.Contains(err.Error(), "wrong speed") {
			b.Fatalf("the feed ends with %v", err)
		}
		b.start()
		b.playsAs(encode.WAV, encode.Length)
	})
}
