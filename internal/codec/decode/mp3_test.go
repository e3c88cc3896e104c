package decode

import (
	"bytes"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// roundingError allows for a decoder that has started at another packet, and so adds its terms in another order.
const roundingError = 1e-6

func TestMP3AmongTagsAndJunk(t *testing.T) {
	t.Parallel()
	mono := audio.Format{Rate: 44100, Layout: audio.Mono}
	plain := testFile(t, "noisy-bare.mp3")
	want := mustReadAll(t, mustOpen(t, newFile(plain)))
	ape := littleEndian([]byte("APETAGEX"), uint32(2000), uint32(len(plain)), uint32(1), uint32(1<<29), uint64(0), plain)
	for name, data := range map[string][]byte{
		"tags that hold packets": slices.Concat(id3v2(plain), id3v2(make([]byte, 300_000)), plain, ape, id3v1()),
		"junk":                   slices.Concat(noiseBytes(20000), plain[:4], make([]byte, 50), plain, noiseBytes(20000)),
	} {
		t.Run(name, func(t *testing.T) { checkDecodes(t, data, mono, want, 0) })
	}

	t.Run("joined in the middle", func(t *testing.T) {
		for cut := 1; cut < 500; cut += 37 {
			got := mustReadAll(t, mustOpen(t, newPipe(plain[cut:])))
			checkSamples(t, got[len(got)-2000:], want[len(want)-2000:], roundingError)
		}
	})
}

func TestLongMP3StartsAndSeeksWithoutAScan(t *testing.T) {
	t.Setenv("PATH", "") // ffmpeg would read ahead
	// At 48 kHz no packet is padded, so a repeated file keeps its bit rate exactly.
	const repeats = 500
	piece := testFile(t, "noisy-cbr48k.mp3")
	twice := mustReadAll(t, mustOpen(t, newFile(bytes.Repeat(piece, 2))))
	period := len(twice) / 2

	input := newFile(bytes.Repeat(piece, repeats))
	stream := mustOpen(t, input)
	if stream.Length() != int64(repeats*period) {
		t.Errorf("the length is %d, want %d", stream.Length(), repeats*period)
	}
	checkSeeks(t, stream, twice, 0)
	got := readAfterSeek(t, stream, 400*period+777, 2000)
	checkSamples(t, got, twice[period+777:][:2000], roundingError)
	if input.bytesRead > 150_000 {
		t.Errorf("it read %d of %d bytes", input.bytesRead, input.Size())
	}
}

func TestMP3IndexStaysSmall(t *testing.T) {
	var index mp3Index
	const packets = 1_000_000
	for packet := range int64(packets) {
		index.add(mp3Position{offset: 10 * packet, packet: packet, frame: 1152 * packet})
	}
	nearest := index.nearest(1152 * 777_777)
	known, offset := nearest.packet, nearest.offset
	if len(index.entries) > maxIndexEntries || offset != 10*known || known > 777_777 || known < 777_777-packets/1000 {
		t.Errorf("with %d entries, the nearest is packet %d at %d", len(index.entries), known, offset)
	}
}
