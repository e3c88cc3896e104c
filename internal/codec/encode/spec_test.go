package encode

import (
	"bytes"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/measure/sim"
)

func needFFmpeg(t *testing.T) {
	if _, err := exec.LookPath("ffmpeg"); err != nil && os.Getenv("CI") != "" {
		t.Fatal("this test needs ffmpeg")
	} else if err != nil {
		t.Skip("this test needs ffmpeg")
	}
}

// collector is a buffer that ffmpeg may write to while it is looked at.
type collector struct {
	mu   sync.Mutex
	data []byte
}

func (c *collector) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.data = append(c.data, p...)
	return len(p), nil
}

func (c *collector) bytes() []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.data)
}

// encoded writes samples in pieces of so many frames, then a second of silence to push them through.
// It waits for at least a number of bytes.
func encoded(t *testing.T, s Spec, samples []float32, piece, least int) []byte {
	var out collector
	encoder, err := s.Start(&out)
	if err != nil {
		t.Fatal(err)
	}
	defer encoder.Close()
	for frames := range slices.Chunk(append(audio.S16LE.Append(nil, samples), make([]byte, s.Rate*FrameBytes)...), piece*FrameBytes) {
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

func decodedByFFmpeg(t *testing.T, s Spec, stream []byte) []float32 {
	needFFmpeg(t)
	var raw []string
	if s.Codec == L16 {
		raw = []string{"-f", "s16be", "-ac", "2", "-ar", strconv.Itoa(s.Rate)}
	}
	command := exec.Command("ffmpeg", append(raw, "-v", "quiet", "-i", "pipe:0", "-f", "f32le", "pipe:1")...)
	command.Stdin = bytes.NewReader(stream)
	data, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]float32, len(data)/4)
	audio.F32LE.Decode(samples, data)
	return samples
}

func decodedByUs(t *testing.T, s Spec, stream []byte) (samples []float32) {
	decoder, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(bytes.NewReader(stream)), MIME: s.MIME()})
	if err != nil || decoder.Format() != s.Format() {
		t.Fatalf("it does not open as %v: %v", s.Format(), err)
	}
	defer decoder.Close()
	for block := make([]float32, 4096); ; {
		frames, err := decoder.Read(block)
		if samples = append(samples, block[:2*frames]...); err != nil {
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

func TestLosslessCodecsDecodeToTheInput(t *testing.T) {
	eachSpec(t, []Codec{WAV, L16, FLAC, TS}, func(t *testing.T, s Spec) {
		want := sim.Probe(s.Rate, time.Second/2, 1000)
		stream := encoded(t, s, want, 4096, 0)
		if !bytes.Equal(stream, encoded(t, s, want, 7, 0)) {
			t.Error("the bytes depend on how the frames came")
		}
		check := func(who string, got []float32) {
			if len(got) < len(want) || !slices.Equal(got[:len(want)], want) || s.Delay() != 0 {
				t.Errorf("%s decodes %d samples that are not the input", who, len(got))
			}
		}
		if s.Codec != TS {
			check("our decoder", decodedByUs(t, s, stream))
		}
		check("ffmpeg", decodedByFFmpeg(t, s, stream))
	})
}

func TestLossyCodecsDecodeToTheInputAfterTheStatedDelay(t *testing.T) {
	needFFmpeg(t)
	eachSpec(t, []Codec{MP3, TSMP2}, func(t *testing.T, s Spec) {
		const secondOfBytes = 40000 // at the lower bit rate
		want := sim.Music(s.Rate, time.Second/2, 1)
		got := decodedByFFmpeg(t, s, encoded(t, s, want, 1000, secondOfBytes))
		residue := func(delay int) (sum float64) {
			for i := 0; i < len(want); i += 97 {
				difference := float64(got[i+2*delay] - want[i])
				sum += difference * difference
			}
			return sum
		}
		best := 0
		for delay, least := 0, math.Inf(1); delay < 2500; delay++ {
			if r := residue(delay); r < least {
				best, least = delay, r
			}
		}
		if best != int(s.Delay()) || residue(best) > residue(0)/100 {
			t.Errorf("the delay is %d frames, not %d, and leaves %g of %g", best, s.Delay(), residue(best), residue(0))
		}
	})
}

func TestR10SilenceKeepsItsBitRate(t *testing.T) {
	eachSpec(t, Codecs, func(t *testing.T, s Spec) {
		least := 2 * s.Rate * FrameBytes
		if codecs[s.Codec].ffmpeg != nil {
			needFFmpeg(t)
			least = 2 * 320000 / 8
		}
		encoded(t, s, make([]float32, 2*2*s.Rate), 4096, least)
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
