//go:build e2e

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

func splitPages(data []byte) (pages [][]byte) {
	src := &inputBuffer{unread: data, err: io.EOF}
	for {
		page, err := nextOggPage(src, math.MaxInt64)
		if err != nil {
			return pages
		}
		pages = append(pages, slices.Clone(data[page.offset:page.end]))
	}
}

func TestVorbisMatchesFFmpeg(t *testing.T) {
	for options, format := range map[string]audio.Format{
		"-page_duration 50000": cd,
		"-page_duration 1":     {Rate: 8000, Layout: audio.Mono},
		"-page_duration 20000": {Rate: 192000, Layout: audio.Stereo},
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			const frames = 30011
			data := encoded(t, format, frames, "ffmpeg -i in -f ogg -c:a libvorbis "+options+" out")
			got := mustReadAll(t, mustOpen(t, newFile(data)))
			want := ffmpegSamples(t, data)
			checkSNR(t, "with ffmpeg", got, want, 120)
			if length := checkDecodes(t, data, format, got, 0); length != frames || len(got) != frames*format.Channels() {
				t.Errorf("the length is %d, for %d samples", length, len(got))
			}
		})
	}
}

func TestSurroundVorbisHasItsChannelsInOrder(t *testing.T) {
	t.Parallel()
	for channels := 3; channels <= 8; channels++ {
		format := audio.Format{Rate: 44100, Layout: audio.DefaultLayout(channels)}
		data := encoded(t, format, 6000, "ffmpeg -i in -f ogg -c:a libvorbis out")
		got := mustReadAll(t, mustOpen(t, newFile(data)))
		want := ffmpegSamples(t, data)
		common := min(len(got), len(want)) // ffmpeg trims the end of a stream of one page differently
		checkSNR(t, format.Layout.String(), got[:common], want[:common], 120)
		if length := checkDecodes(t, data, format, got, 0); length != 6000 {
			t.Errorf("the length is %d", length)
		}
	}
}

// No encoder of today writes floor 0, residue 0 or a codebook that lists its vectors. ffmpeg's own decoder lacks the
// last, and gives libvorbis's samples in 16 bits.
func TestEarlyVorbisMatchesLibvorbis(t *testing.T) {
	t.Parallel()
	for _, order := range []int{3, 4} {
		data := tinyVorbis{used: 2, floor0Order: order, stridedResidue: true}.file()
		want := floats(convert(t, data, "ffmpeg -c:a libvorbis -i in -f f32le out"))
		checkSNR(t, fmt.Sprint("order ", order), mustReadAll(t, mustOpen(t, newFile(data))), want, 50)
	}
}

func TestOpusMatchesFFmpeg(t *testing.T) {
	for _, c := range []struct {
		options      string
		format       audio.Format
		decibelsInGo float64
	}{
		{"-b:a 128k", stereo48k, 90},
		{"-b:a 64k -frame_duration 60", audio.Format{Rate: 48000, Layout: audio.Mono}, 90},
		{"-b:a 12k -application voip", audio.Format{Rate: 8000, Layout: audio.Mono}, 45},
	} {
		t.Run(c.options, func(t *testing.T) {
			pages := splitPages(encoded(t, c.format, c.format.Rate*4/3,
				"ffmpeg -i in -f opus -page_duration 100000 "+c.options+" out"))
			const gainOffset, minus3dB = oggHeaderSize + 1 + 16, 0xFD00
			binary.LittleEndian.PutUint16(pages[0][gainOffset:], minus3dB)
			fixPageChecksum(pages[0])
			data := slices.Concat(pages...)
			want := floats(convert(t, data, "ffmpeg -request_sample_fmt flt -c:a libopus -i in -f f32le out"))
			checkOpus(t, data, want, 120) // ffmpeg has libopus, so it is installed
			hideLibopus(t)
			checkOpus(t, data, want, c.decibelsInGo)
		})
	}
}

func checkOpus(t *testing.T, data []byte, want []float32, decibels float64) {
	t.Helper()
	got := mustReadAll(t, mustOpen(t, newPipe(data)))
	checkSNR(t, "with ffmpeg", got, want, decibels)
	stream := mustOpen(t, newFile(data))
	channels := stream.Format().Channels()
	if stream.Format().Rate != 48000 || stream.Length() != int64(len(got)/channels) {
		t.Errorf("%v has the length %d, for %d samples", stream.Format(), stream.Length(), len(got))
	}
	checkSNR(t, "after a seek", readAfterSeek(t, stream, 50001, 2000), got[50001*channels:][:2000*channels], 90)
	checkSeeks(t, stream, got, 0, 777, len(got))
}

func TestOggFLACIsExact(t *testing.T) {
	t.Parallel()
	// These blocks are longer than a page.
	format := audio.Format{Rate: 96000, Layout: audio.DefaultLayout(6)}
	want := music(40000, 6, 24)
	data := convert(t, wavFile(format, audio.S24LE, want), "ffmpeg -i in -f ogg -c:a flac out")
	if length := checkDecodes(t, data, format, want, 0); length != 40000 {
		t.Errorf("the length is %d", length)
	}
}

func TestChainedOgg(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	command := "ffmpeg -i in"
	writeFile(t, dir, "in", wavFile(stereo48k, audio.S16LE, music(16000, 2, 16)))
	for i, codec := range []string{"libvorbis", "libopus", "libvorbis"} {
		command += fmt.Sprintf(" -af atrim=end_sample=%d -fflags +bitexact -serial_offset %d", 15000+i, i)
		command += fmt.Sprintf(" -page_duration 30000 -c:a %s %d.ogg", codec, i)
	}
	runIn(t, dir, command)
	var links [][]byte
	var parts [][]float32
	for i := range 3 {
		links = append(links, readFile(t, dir, fmt.Sprint(i, ".ogg")))
		parts = append(parts, mustReadAll(t, mustOpen(t, newFile(links[i]))))
	}
	chain, whole := slices.Concat(links...), slices.Concat(parts...)
	if length := checkDecodes(t, chain, stereo48k, whole, 0); length != 45003 {
		t.Errorf("the length is %d", length)
	}
	checkSeeks(t, mustOpen(t, newFile(chain)), whole, 14999, 15000, 40000, 30001, 7000)

	t.Run("joined in the middle", func(t *testing.T) {
		pages := splitPages(links[0])
		data := slices.Concat(slices.Concat(pages[:2]...), slices.Concat(pages[5:]...), links[2])
		got := mustReadAll(t, mustOpen(t, newPipe(data)))
		heard := len(got) - len(parts[2])
		if heard < 10000 || heard >= len(parts[0]) {
			t.Fatalf("the first song has %d samples", heard)
		}
		want := slices.Concat(parts[0][len(parts[0])-heard:], parts[2])
		if length := checkDecodes(t, data, stereo48k, want, 0); length != int64(len(want)/2) {
			t.Errorf("the length is %d, for %d samples", length, len(want))
		}
	})
	t.Run("with one serial number", func(t *testing.T) {
		twice := slices.Concat(parts[0], parts[0])
		checkSamples(t, mustReadAll(t, mustOpen(t, newPipe(slices.Concat(links[0], links[0])))), twice, 0)
	})
}
