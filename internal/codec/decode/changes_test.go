package decode

import (
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// checkChain checks that files in a row decode as each does alone, whatever their formats.
func checkChain(t *testing.T, input func([]byte) io.ReadCloser, files ...[]byte) {
	t.Helper()
	chain := mustOpen(t, input(slices.Concat(files...)))
	for i, file := range files {
		alone := mustOpen(t, input(file))
		if chain.Format() != alone.Format() {
			t.Fatalf("part %d has the format %v, want %v", i, chain.Format(), alone.Format())
		}
		got, err := readFrames(chain, math.MaxInt)
		if last := i == len(files)-1; (last && err != nil) || (!last && !errors.Is(err, audio.ErrFormatChanged)) {
			t.Fatalf("part %d ends with %v", i, err)
		}
		checkSamples(t, got, mustReadAll(t, alone), 0)
	}
}

func asFile(data []byte) io.ReadCloser { return newFile(data) }

func TestEachOggLinkHasItsOwnFormat(t *testing.T) {
	links := [][]byte{testFile(t, "seed-8k.ogg"), testFile(t, "tone.opus"), testFile(t, "tone.oga")}
	checkChain(t, newPipe, links...)
	checkChain(t, asFile, links[:2]...)

	stream := mustOpen(t, newFile(slices.Concat(links[:2]...)))
	if stream.Length() != 4000+12000 {
		t.Errorf("the length is %d", stream.Length())
	}
	if err := stream.SeekFrame(4000); err != nil {
		t.Fatal(err)
	}
	if got, err := readFrames(stream, 1); len(got) > 0 || !errors.Is(err, audio.ErrFormatChanged) {
		t.Fatalf("a seek into the second link gives %d samples and %v", len(got), err)
	}
	checkSamples(t, mustReadAll(t, stream), mustReadAll(t, mustOpen(t, newFile(links[1]))), 0)
}

func TestTitleInComments(t *testing.T) {
	packet := func(head string, comments ...string) []byte {
		data := littleEndian([]byte(head), uint32(3), []byte("enc"), uint32(len(comments)))
		for _, comment := range comments {
			data = append(data, littleEndian(uint32(len(comment)), []byte(comment))...)
		}
		return data
	}
	whole := packet("OpusTags", "TITLE=Tide", "ARTIST=Ann")
	for want, data := range map[string][]byte{
		"Ann - Tide":     whole,
		"Tide":           whole[:len(whole)-1],
		"Ann, Bob - Ebb": append(packet("\x03vorbis", "artist=Ann", "Artist=Bob", "title=Ebb"), 1),
		"Bob":            packet("\x84\x00\x00\x20", "ARTIST=Bob", "TITLE= "),
		"":               {0xFF},
	} {
		if got := titleInComments(data); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWAVWith24BitsInFourBytesHasItsTrueLevel(t *testing.T) {
	file := func(samples []float32, lowAligned bool) []byte {
		format := formatChunk(cd, audio.S32LE, false)
		format[chunkHeaderSize+14] = 24
		data := audio.S32LE.Append(nil, samples)
		for sample := range slices.Chunk(data, 4) {
			if lowAligned {
				copy(sample, []byte{sample[1], sample[2], sample[3], byte(int8(sample[3]) >> 7)})
			}
		}
		return riff(format, chunk("data", data))
	}
	for _, bits := range []int{16, 24} {
		samples := music(9000, 2, bits)
		checkDecodes(t, file(samples, true), cd, samples, 0)
		checkDecodes(t, file(samples, false), cd, samples, 0)
	}
	quietStart := slices.Concat(slices.Repeat([]float32{1.0 / 1024}, 20000), music(9000, 2, 24))
	checkSamples(t, mustReadAll(t, mustOpen(t, newFile(file(quietStart, false)))), quietStart, 0)
}
