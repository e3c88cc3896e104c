package encode

import (
	"bytes"
	"io"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/measure/sim"
)

// syncBuffer is a buffer that may be read while ffmpeg writes to it.
type syncBuffer struct {
	mu   sync.Mutex
	data []byte
}

func (c *syncBuffer) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.data = append(c.data, p...)
	return len(p), nil
}

func (c *syncBuffer) bytes() []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.data)
}

// encoded writes samples to an encoder, piece frames at a time, and then a second of silence to flush them
// through. It waits until the output has at least least bytes.
func encoded(t *testing.T, s Spec, samples []float32, piece, least int) []byte {
	var out syncBuffer
	encoder, err := s.Start(&out)
	if err != nil {
		t.Fatal(err)
	}
	defer encoder.Close()
	input := append(audio.S16LE.Append(nil, samples), make([]byte, s.Rate*FrameBytes)...)
	for frames := range slices.Chunk(input, piece*FrameBytes) {
		if _, err := encoder.Write(frames); err != nil {
			t.Fatal(err)
		}
	}
	for deadline := time.Now().Add(time.Minute); len(out.bytes()) < least; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("only %d bytes come while the input is open", len(out.bytes()))
		}
	}
	return out.bytes()
}

func decodedByUs(t *testing.T, s Spec, stream []byte) (samples []float32) {
	decoder, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(bytes.NewReader(stream)), MIME: s.MIME()})
	if err != nil || decoder.Format() != s.Format() {
		t.Fatalf("it does not open as %v: %v", s.Format(), err)
	}
	defer decoder.Close()
	block := make([]float32, 4096)
	for {
		frames, err := decoder.Read(block)
		samples = append(samples, block[:2*frames]...)
		if err != nil {
			return samples
		}
	}
}

func eachSpec(t *testing.T, codecs []Codec, test func(*testing.T, Spec)) {
	for _, codec := range codecs {
		for _, rate := range []int{44100, 48000} {
			if codec != TS || rate == 48000 {
				t.Run(string(codec)+" "+strconv.Itoa(rate), func(t *testing.T) {
					t.Parallel()
					test(t, Spec{Codec: codec, Framing: Length, Rate: rate, Type: codec.Types()[0]})
				})
			}
		}
	}
}

// checkLossless checks that the stream is the same for any size of write, and that decoded returns the input.
func checkLossless(t *testing.T, s Spec, decoded func(*testing.T, Spec, []byte) []float32) {
	want := sim.Probe(s.Rate, time.Second/2, 1000)
	stream := encoded(t, s, want, 4096, 0)
	if !bytes.Equal(stream, encoded(t, s, want, 7, 0)) {
		t.Error("the bytes depend on the sizes of the writes")
	}
	if decoded == nil {
		return
	}
	got := decoded(t, s, stream)
	if len(got) < len(want) || !slices.Equal(got[:len(want)], want) || s.Delay() != 0 {
		t.Errorf("the stream decodes to %d samples that are not the input", len(got))
	}
}

func TestLosslessCodecsDecodeToTheInput(t *testing.T) {
	eachSpec(t, []Codec{WAV, L16, FLAC}, func(t *testing.T, s Spec) { checkLossless(t, s, decodedByUs) })
}

// Decoding MPEG-TS needs ffmpeg, so that is left to the e2e tests.
func TestTransportStreamIsTheSameForAnyWriteSize(t *testing.T) {
	eachSpec(t, []Codec{TS}, func(t *testing.T, s Spec) { checkLossless(t, s, nil) })
}

// A renderer takes a connection that carries almost no data for dead.
func TestSilenceKeepsItsBitRate(t *testing.T) {
	eachSpec(t, []Codec{WAV, L16, FLAC, TS}, func(t *testing.T, s Spec) {
		encoded(t, s, make([]float32, 2*2*s.Rate), 4096, 2*s.Rate*FrameBytes)
	})
}

func TestWithoutFFmpegOnlyItsCodecsAreMissing(t *testing.T) {
	t.Setenv("PATH", "")
	for _, codec := range Codecs {
		encoder, err := Spec{Codec: codec, Rate: 48000}.Start(io.Discard)
		if needs := codec == MP3 || codec == TSMP2; codec.Available() == needs || (err != nil) != needs {
			t.Errorf("%s: available is %v, and starting gives %v", codec, codec.Available(), err)
		} else if err == nil {
			encoder.Close()
		}
	}
}
