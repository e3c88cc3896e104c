package audio

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestEveryEncodingRoundTrips(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, e := range []Encoding{
		L16, L24, S16LE, S24LE, S32LE, F32LE, {Bytes: 1, Unsigned: true}, {Bytes: 2, Unsigned: true},
		{Bytes: 4, BigEndian: true}, {Bytes: 8, Float: true, BigEndian: true},
	} {
		scale := 1 << (min(8*e.Bytes, 24) - 1)
		want := []float32{-1, 0, float32(scale-1) / float32(scale)}
		for range 500 {
			want = append(want, float32(random.IntN(2*scale)-scale)/float32(scale))
		}
		got := make([]float32, len(want))
		e.Decode(got, e.Append(nil, want))
		if !slices.Equal(got, want) {
			t.Errorf("%+v changes samples", e)
		}
	}
}

func TestIntegersAreRoundedAndClipped(t *testing.T) {
	samples := []float32{1.6 / (1 << 15), 1, float32(math.Inf(-1)), float32(math.NaN())}
	for e, want := range map[Encoding][]byte{
		L16:   {0, 2, 0x7f, 0xff, 0x80, 0, 0, 0},
		S24LE: {0x9a, 1, 0, 0xff, 0xff, 0x7f, 0, 0, 0x80, 0, 0, 0},
		S32LE: {0x9a, 0x99, 1, 0, 0xff, 0xff, 0xff, 0x7f, 0, 0, 0, 0x80, 0, 0, 0, 0},
	} {
		if got := e.Append(nil, samples); !bytes.Equal(got, want) {
			t.Errorf("%+v: % x, want % x", e, got, want)
		}
	}
}

func TestFloatsThatAreNotFiniteDecodeAsSilence(t *testing.T) {
	got := []float32{1, 1}
	F32LE.Decode(got, F32LE.Append(nil, []float32{float32(math.NaN()), float32(math.Inf(1))}))
	if got[0] != 0 || got[1] != 0 {
		t.Error(got)
	}
}

func TestLayouts(t *testing.T) {
	for channels := 1; channels <= MaxChannels; channels++ {
		l := DefaultLayout(channels)
		if parsed, err := ParseLayout(l.String()); err != nil || parsed != l || !l.Valid() || len(l.Split()) != channels {
			t.Errorf("%d channels: %v reads back as %v, %v", channels, l, parsed, err)
		}
	}
	for _, text := range []string{"", "FR,FL", "FL,FL", "FL,", "top"} {
		if _, err := ParseLayout(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
	for _, f := range []Format{{7999, Mono}, {384001, Mono}, {48000, DefaultLayout(9)}, {48000, 0x1ff}, {48000, 1 << 11}} {
		if f.Check() == nil {
			t.Errorf("%+v is accepted", f)
		}
	}
}

func TestFramesUndoesDuration(t *testing.T) {
	for _, rate := range []int{MinRate, 44100, MaxRate} {
		f := Format{rate, Mono}
		for _, frames := range []int64{0, 1, -1, 441, -44101, int64(rate)*3e9 + 7} {
			if got := f.Frames(f.Duration(frames)); got != frames {
				t.Errorf("%d frames at %d Hz come back as %d", frames, rate, got)
			}
		}
		if got := f.Duration(int64(rate) * 3600); got != time.Hour {
			t.Errorf("an hour at %d Hz lasts %v", rate, got)
		}
	}
}

func TestWAVHeader(t *testing.T) {
	const format = "WAVEfmt \x10\x00\x00\x00\x01\x00\x02\x00\x44\xac\x00\x00\x10\xb1\x02\x00\x04\x00\x10\x00data"
	for size, want := range map[int64]string{
		8:       "RIFF\x2c\x00\x00\x00" + format + "\x08\x00\x00\x00",
		5 << 30: "RIFF\xff\xff\xff\xff" + format + "\xff\xff\xff\xff",
	} {
		if got := string(WAVHeader(Format{44100, Stereo}, S16LE, size)); got != want {
			t.Errorf("%d bytes: %q", size, got)
		}
	}
}
