package decode

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// mp3Tolerance allows for the library, whose output is cut to 16 bits.
const mp3Tolerance = 2.0 / (1 << 15)

func TestMP3MatchesFFmpeg(t *testing.T) {
	skipIfShort(t)
	const frames = 14501
	for _, c := range []struct {
		command string
		format  audio.Format
		gapless bool
	}{
		{"ffmpeg -i in -f mp3 -b:a 192k -joint_stereo 0 out", cd, true},
		{"lame -V 2 -p in out", audio.Format{Rate: 48000, Layout: audio.Mono}, true},
		{"lame -t -b 320 in out", audio.Format{Rate: 32000, Layout: audio.Mono}, false},
		{"lame -m s -V 4 --resample 16 in out", audio.Format{Rate: 16000, Layout: audio.Stereo}, true},
		{"lame -t -b 32 --resample 22.05 in out", audio.Format{Rate: 22050, Layout: audio.Mono}, false},
		{"lame -m s -b 96 --resample 22.05 in out", audio.Format{Rate: 22050, Layout: audio.Stereo}, true},
		{"lame -m s -b 160 --resample 22.05 in out", audio.Format{Rate: 22050, Layout: audio.Stereo}, true},
	} {
		t.Run(c.command, func(t *testing.T) {
			t.Parallel()
			data := encoded(t, c.format, frames, c.command)
			want := ffmpegSamples(t, data)
			length := checkDecodes(t, data, c.format, want, mp3Tolerance)
			if length != int64(len(want)/c.format.Channels()) || (c.gapless && length != frames) {
				t.Errorf("the length is %d, for %d samples", length, len(want))
			}
		})
	}
}

// The library undoes mid/side coding only up to the count of coded lines, but after it has reordered
// a short block, which moves some lines above that count. So this bounds the error's power.
func TestJointStereoMP3IsCloseToFFmpeg(t *testing.T) {
	t.Parallel()
	data := encoded(t, cd, 14501, "lame -m j in out")
	got, want := mustReadAll(t, mustOpen(t, newFile(data))), ffmpegSamples(t, data)
	checkSamples(t, got, want, 0.05)
	if ratio := agreement(got, want); ratio < 45 {
		t.Errorf("the difference is only %.1f dB down", ratio)
	}
}

func TestMP3AmongTagsAndJunk(t *testing.T) {
	t.Parallel()
	mono := audio.Format{Rate: 44100, Layout: audio.Mono}
	plain := encoded(t, mono, 8000, "lame -t in out")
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
			got := mustReadAll(t, mustOpen(t, newTrickle(plain[cut:])))
			checkSamples(t, got[len(got)-2000:], want[len(want)-2000:], 0)
		}
	})
	t.Run("changing its rate", func(t *testing.T) {
		other := encoded(t, audio.Format{Rate: 48000, Layout: audio.Mono}, 8000, "lame in out")
		got, err := readFrames(mustOpen(t, newFile(slices.Concat(plain, other))), math.MaxInt)
		checkSamples(t, got, want, 0)
		checkError(t, err, "changes its sample rate")
	})
}

func TestLongMP3StartsAndSeeksWithoutAScan(t *testing.T) {
	t.Parallel()
	// At 48 kHz no packet is padded, so a repeated file keeps its bit rate exactly.
	const repeats = 500
	piece := encoded(t, audio.Format{Rate: 48000, Layout: audio.Mono}, 20000, "lame -t -b 128 in out")
	twice := mustReadAll(t, mustOpen(t, newFile(bytes.Repeat(piece, 2))))
	period := len(twice) / 2

	input := newFile(bytes.Repeat(piece, repeats))
	stream := mustOpen(t, input)
	if stream.Length() != int64(repeats*period) {
		t.Errorf("the length is %d, want %d", stream.Length(), repeats*period)
	}
	checkSeeks(t, stream, twice, 0)
	if err := stream.SeekFrame(int64(400*period + 777)); err != nil {
		t.Fatal(err)
	}
	got, _ := readFrames(stream, 2000)
	checkSamples(t, got, twice[period+777:][:2000], 0)
	if input.bytesRead > 150_000 {
		t.Errorf("it read %d of %d bytes", input.bytesRead, input.Size())
	}
}

func TestMP3SeeksFarExactly(t *testing.T) {
	skipIfShort(t)
	for _, command := range []string{"lame -q 9 -b 96 in out", "lame -q 9 -V 5 in out"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			data := encoded(t, audio.Format{Rate: 44100, Layout: audio.Mono}, 170_000, command)
			whole := mustReadAll(t, mustOpen(t, newFile(data)))
			checkSeeks(t, mustOpen(t, newFile(data)), whole, 85_000, 169_999, 60*1152-1105, 60*1152-1106, 120_000, 1)
		})
	}
}

func TestMP3IndexStaysSmall(t *testing.T) {
	var index mp3Index
	const packets = 1_000_000
	for packet := range int64(packets) {
		index.note(packet, 10*packet)
	}
	known, offset := index.nearest(777_777)
	if len(index.offsets) > maxIndexEntries || offset != 10*known || known > 777_777 || known < 777_777-packets/1000 {
		t.Errorf("with %d entries, the nearest is packet %d at %d", len(index.offsets), known, offset)
	}
}
