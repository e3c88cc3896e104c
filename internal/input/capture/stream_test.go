package capture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/driftless/driftless/internal/audio"
)

func TestRawFormatsArriveExactly(t *testing.T) {
	samples := ramp(6000)
	var lowAligned []byte
	for _, s := range samples {
		lowAligned = binary.LittleEndian.AppendUint32(lowAligned, uint32(int32(s*(1<<23)))&0xFFFFFF)
	}
	for text, c := range map[string]struct {
		format audio.Format
		data   []byte
	}{
		"":              {cd, audio.S16LE.Append(nil, samples)},
		"48000:24:1":    {mono, audio.S24LE.Append(nil, samples)},
		"44100:24_32:2": {cd, lowAligned},
		"384000:32:8":   {audio.Format{Rate: 384000, Layout: audio.DefaultLayout(8)}, audio.S32LE.Append(nil, samples)},
		"44100:f:2":     {cd, audio.F32LE.Append(nil, samples)},
	} {
		t.Run(text, func(t *testing.T) {
			raw, err := ParseRaw(text)
			must(t, err)
			data := append(c.data, 1) //nolint:gocritic // a last frame that is not whole
			for _, reader := range []io.Reader{bytes.NewReader(data), iotest.OneByteReader(bytes.NewReader(data))} {
				l := receiveFrom(t, served(t, Stream(reader, raw)))
				l.expect(0, c.format, samples)
				must(t, l.outcome())
			}
		})
	}
}

func TestBadRawFormatsAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"44100": "RATE:BITS:CHANNELS", "44100:12:2": "24_32", "44.1:16:2": "whole numbers",
		"44100:16:*": "whole numbers",
		"100:16:2":   "100 Hz", "44100:16:9": "1 to 8", "44100:16:-1": "1 to 8",
	} {
		if _, err := ParseRaw(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestStreamingWAVRunsToTheEnd(t *testing.T) {
	samples := ramp(5000)
	for _, size := range []int64{0, 0xFFFFFFFF, 0x7FFFFF00} {
		data := audio.S24LE.Append(audio.WAVHeader(mono, audio.S24LE, size), samples)
		l := receiveFrom(t, served(t, Stream(iotest.HalfReader(bytes.NewReader(data)), Raw{})))
		l.expect(0, mono, samples)
		must(t, l.outcome())
	}
}

func TestAWAVHeaderStartsANewFormatAndTagsAreNotPlayed(t *testing.T) {
	samples := ramp(3000)
	data := slices.Concat(
		audio.S16LE.Append(nil, samples), []byte("R"),
		audio.S24LE.Append(audio.WAVHeader(mono, audio.S24LE, 0), samples),
		audio.WAV(cd, audio.S16LE, samples), []byte("TAG and more than a frame"),
	)
	for _, reader := range []io.Reader{bytes.NewReader(data), iotest.OneByteReader(bytes.NewReader(data))} {
		l := receiveFrom(t, served(t, Stream(reader, Raw{})))
		l.expect(l.expect(l.expect(0, cd, samples), mono, samples), cd, samples)
		must(t, l.outcome())
	}
}

func TestAFailureReachesEveryConnection(t *testing.T) {
	for want, reader := range map[string]io.Reader{
		"WAV header is damaged": strings.NewReader("RIFF\x00\x00\x00\x00WAVEdata\x00\x00\x00\x00"),
		"before any sound":      strings.NewReader(""),
		"unplugged":             iotest.ErrReader(errors.New("unplugged")),
	} {
		receive := served(t, Stream(reader, Raw{}))
		for range 2 {
			if err := receiveFrom(t, receive).outcome(); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}
