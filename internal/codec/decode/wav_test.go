package decode

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

var cd = audio.Format{Rate: 44100, Layout: audio.Stereo}

func littleEndian(values ...any) (data []byte) {
	for _, v := range values {
		var err error
		if data, err = binary.Append(data, binary.LittleEndian, v); err != nil {
			panic(err)
		}
	}
	return data
}

func chunkClaiming(id string, size uint32, body []byte) []byte {
	return littleEndian([]byte(id), size, body)
}

func chunk(id string, body []byte) []byte {
	return append(chunkClaiming(id, uint32(len(body)), body), make([]byte, len(body)%2)...)
}

func riff(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WAVE"), slices.Concat(chunks...)...))
}

func formatChunk(f audio.Format, e audio.Encoding, extensible bool) []byte {
	tag := uint16(wavInteger)
	size := f.Channels() * e.Bytes
	if e.Float {
		tag = wavFloat
	}
	common := littleEndian(uint16(f.Channels()), uint32(f.Rate), uint32(f.Rate*size), uint16(size), uint16(8*e.Bytes))
	if !extensible {
		return chunk("fmt ", littleEndian(tag, common))
	}
	guid := []byte("\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71")
	return chunk("fmt ", littleEndian(uint16(wavExtensible), common, uint16(22), uint16(8*e.Bytes),
		uint32(f.Layout), tag, guid))
}

func wavFile(f audio.Format, e audio.Encoding, samples []float32) []byte {
	return riff(formatChunk(f, e, f.Channels() > 2), chunk("data", e.Append(nil, samples)))
}

func TestWAVIsExactInEveryEncoding(t *testing.T) {
	encodings := []audio.Encoding{
		{Bytes: 1, Unsigned: true}, audio.S16LE, audio.S24LE, audio.S32LE, audio.F32LE, {Bytes: 8, Float: true},
	}
	layouts := []audio.Layout{audio.Mono, audio.Stereo, audio.Stereo | audio.LFE, audio.DefaultLayout(8)}
	for _, encoding := range encodings {
		for _, layout := range layouts {
			t.Run(fmt.Sprint(encoding, layout), func(t *testing.T) {
				format := audio.Format{Rate: 48000, Layout: layout}
				want := music(3001, layout.Channels(), 8*encoding.Bytes)
				want[0] = -1
				if length := checkDecodes(t, wavFile(format, encoding, want), format, want, 0); length != 3001 {
					t.Errorf("the length is %d", length)
				}
			})
		}
	}
}

func TestWAVHeaders(t *testing.T) {
	want := music(3000, 2, 24)
	data := audio.S24LE.Append(nil, want)
	format := formatChunk(cd, audio.S24LE, false)
	list := chunk("LIST", []byte("odd"))
	ds64 := chunk("ds64", littleEndian(uint64(0), uint64(len(data)), uint64(3000), uint32(0)))
	files := map[string][]byte{
		"extra chunks": riff(list, format, chunk("JUNK", make([]byte, 99999)), chunk("data", data), list),
		"no padding":   riff(format, list[:len(list)-1], chunk("data", data)),
		"RF64":         append([]byte("RF64"), riff(ds64, format, chunkClaiming("data", math.MaxUint32, data), list)[4:]...),
	}
	for _, size := range []uint32{0, math.MaxUint32, math.MaxUint32 - 36, 0x7FFF0000, 0x7FFFFFFF, 0x80000000} {
		name := fmt.Sprintf("placeholder size %#x", size)
		files[name] = riff(format, chunkClaiming("data", size, data))
		if length := mustOpen(t, newPipe(files[name])).Length(); length >= 0 {
			t.Errorf("%s: a pipe has the length %d", name, length)
		}
	}
	for name, wav := range files {
		t.Run(name, func(t *testing.T) {
			if length := checkDecodes(t, wav, cd, want, 0); length != 3000 {
				t.Errorf("the length is %d", length)
			}
		})
	}
	checkDecodes(t, riff(format, chunk("data", nil), list), cd, nil, 0)
}

func TestLiveWAVIsDecodedAsItArrives(t *testing.T) {
	reader, writer := io.Pipe()
	defer writer.Close()
	go func() {
		_, _ = writer.Write(riff(formatChunk(cd, audio.S16LE, false), chunkClaiming("data", 0, make([]byte, 6))))
	}()
	if n, err := mustOpen(t, reader).Read(make([]float32, 1000)); n != 1 || err != nil {
		t.Errorf("got %d frames and %v, want the one whole frame that was sent", n, err)
	}
}

func TestLayoutOf(t *testing.T) {
	for _, c := range []struct {
		channels int
		mask     uint32
		want     audio.Layout
	}{
		{1, 1, audio.Mono}, {2, 0, audio.Stereo}, {2, 0x3F, audio.Stereo}, {6, 3, audio.DefaultLayout(6)},
		{6, 0x60F, 0x60F}, {4, 0x5003, audio.DefaultLayout(4)}, {9, 0x1FF, 0}, {0, 3, 0},
	} {
		if got := layoutOf(c.channels, c.mask); got != c.want {
			t.Errorf("%d channels with the mask %#x are %v, want %v", c.channels, c.mask, got, c.want)
		}
	}
}
