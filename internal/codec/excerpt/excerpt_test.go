package excerpt

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

var (
	stereo = audio.Format{Rate: 44100, Layout: audio.Stereo}
	mono   = audio.Format{Rate: 44100, Layout: audio.Mono}
)

// ramp is a stream in which each sample is the number of its frame, in 16-bit steps.
type ramp struct {
	frames, stated int64
	format, later  audio.Format
	changeAt       int64 // the first frame in the later format; zero for no change

	next    int64
	changed bool
	seeks   int
}

func newRamp(frames int64) *ramp { return &ramp{frames: frames, stated: frames, format: stereo} }

func (r *ramp) Length() int64 { return r.stated }
func (r *ramp) CanSeek() bool { return true }
func (r *ramp) Close() error  { return nil }

func (r *ramp) Format() audio.Format {
	if r.changed {
		return r.later
	}
	return r.format
}

func (r *ramp) SeekFrame(frame int64) error {
	r.next = frame
	r.seeks++
	return nil
}

func (r *ramp) Read(samples []float32) (int, error) {
	if r.next >= r.frames {
		return 0, io.EOF
	}
	if isLater := r.changeAt > 0 && r.next >= r.changeAt; isLater != r.changed {
		r.changed = isLater
		return 0, audio.ErrFormatChanged
	}
	channels := r.Format().Channels()
	frames := min(int64(len(samples)/channels), r.frames-r.next, 100-r.next%100)
	copy(samples, rampSamples(r.next, r.next+frames, channels))
	r.next += frames
	return int(frames), nil
}

func rampSamples(from, to int64, channels int) (samples []float32) {
	for frame := from; frame < to; frame++ {
		samples = append(samples, slices.Repeat([]float32{float32(frame) / (1 << 15)}, channels)...)
	}
	return samples
}

func readAll(t *testing.T, stream audio.Stream) (all []float32) {
	t.Helper()
	block := make([]float32, 64)
	for {
		frames, err := stream.Read(block)
		all = append(all, block[:frames*stream.Format().Channels()]...)
		if errors.Is(err, io.EOF) {
			return all
		}
		if err != nil && !errors.Is(err, audio.ErrFormatChanged) {
			t.Fatal(err)
		}
	}
}

// span gives a span by its frames at 44.1 kHz.
func span(start, end int64) Span { return Span{stereo.Duration(start), stereo.Duration(end)} }

func TestPartsInARowAreTheWholeStream(t *testing.T) {
	const sector = time.Second / 75
	for _, changeAt := range []int64{0, 1000} {
		open := func() *ramp {
			r := newRamp(5000)
			r.later, r.changeAt = mono, changeAt
			return r
		}
		var joined []float32
		var length int64
		for _, span := range []Span{{0, sector}, {sector, 77 * time.Millisecond}, {77 * time.Millisecond, 0}} {
			part := Cut(open(), span)
			length += part.Length()
			joined = append(joined, readAll(t, part)...)
		}
		if length != 5000 || !slices.Equal(joined, readAll(t, open())) {
			t.Errorf("with a change at %d, got %d samples and a length of %d", changeAt, len(joined), length)
		}
	}
}

func TestSeekingCountsFromThePartAndStaysInIt(t *testing.T) {
	whole := newRamp(5000)
	part := Cut(whole, span(1000, 2000))
	for _, frame := range []int64{900, 0, 1000, 1 << 62} {
		if err := part.SeekFrame(frame); err != nil {
			t.Fatal(err)
		}
		if got := readAll(t, part); !slices.Equal(got, rampSamples(1000+frame, 2000, 2)) {
			t.Errorf("from frame %d, got %d samples", frame, len(got))
		}
	}
	if whole.seeks != 2 || part.SeekFrame(-1) == nil {
		t.Errorf("the file was sought %d times, or a seek before the start worked", whole.seeks)
	}
}

func TestWAVIsTheSameFileWhereverItIsRead(t *testing.T) {
	unknownLength := newRamp(1500)
	unknownLength.stated = -1
	oddSize := newRamp(1501)
	oddSize.format = mono
	laterMono := newRamp(1500)
	laterMono.later, laterMono.changeAt = mono, 100
	for name, c := range map[string]struct {
		whole    *ramp
		encoding audio.Encoding
		want     []byte
	}{
		"16 bits":        {newRamp(1500), audio.S16LE, audio.WAV(stereo, audio.S16LE, rampSamples(250, 1500, 2))},
		"unknown length": {unknownLength, audio.S16LE, audio.WAV(stereo, audio.S16LE, rampSamples(250, 1500, 2))},
		"odd size":       {oddSize, audio.S24LE, append(audio.WAV(mono, audio.S24LE, rampSamples(250, 1501, 1)), 0)},
		"another format": {laterMono, audio.S16LE, audio.WAV(mono, audio.S16LE, rampSamples(250, 1500, 1))},
	} {
		wav, err := NewWAV(Cut(c.whole, span(250, 0)), c.encoding)
		if err == nil {
			err = iotest.TestReader(wav, c.want)
		}
		if err != nil {
			t.Errorf("%s: %.200v", name, err)
		}
	}
}

func TestWAVOfAStreamThatChangesOrEndsEarly(t *testing.T) {
	read := func(r *ramp) ([]byte, error) {
		wav, err := NewWAV(r, audio.S16LE)
		if err != nil {
			t.Fatal(err)
		}
		return io.ReadAll(wav)
	}
	got, err := read(&ramp{frames: 300, stated: 300, format: mono, later: stereo, changeAt: 100})
	if err != nil || !bytes.Equal(got, audio.WAV(mono, audio.S16LE, rampSamples(0, 300, 1))) {
		t.Errorf("a change of channels gives %d bytes and %v", len(got), err)
	}
	slower := audio.Format{Rate: 8000, Layout: audio.Mono}
	_, err = read(&ramp{frames: 300, stated: 300, format: mono, later: slower, changeAt: 100})
	if !errors.Is(err, errRateChanged) {
		t.Errorf("a change of rate gives %v", err)
	}
	if _, err := read(&ramp{frames: 300, stated: 400, format: mono}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a file that is cut short gives %v", err)
	}
}
