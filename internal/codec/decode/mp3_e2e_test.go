//go:build e2e

package decode

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func init() {
	mp3Setups["ffmpeg"] = func(t *testing.T) {
		e2e.Need(t, "ffmpeg")
		hideMPG123(t)
	}
	mp3Setups["libmpg123"] = func(t *testing.T) {
		if _, err := loadMPG123(); err != nil {
			t.Fatalf("%v: install %s", err, mpg123Package)
		}
	}
}

// mp3Case is a file to compare with what the mpg123 program makes of it.
type mp3Case struct {
	name      string
	data      []byte
	refusedBy string // the synths that, as the best one installed, must refuse it
}

func mp3Cases(t *testing.T) []mp3Case {
	const frames = 14501
	var cases []mp3Case
	for _, c := range []struct {
		command   string
		rate      int
		layout    audio.Layout
		refusedBy string
	}{
		{"ffmpeg -i in -f mp3 -b:a 192k -joint_stereo 0 out", 44100, audio.Stereo, ""},
		{"lame -m j -b 128 in out", 44100, audio.Stereo, ""},
		{"lame -m f -b 320 in out", 48000, audio.Stereo, ""},
		{"lame -V 2 -p in out", 48000, audio.Mono, ""},
		{"lame -t -b 320 in out", 32000, audio.Mono, ""},
		{"lame -m f -V 4 --resample 16 in out", 16000, audio.Stereo, ""},
		{"lame -t -b 32 --resample 22.05 in out", 22050, audio.Mono, ""},
		{"lame -m f -b 160 --resample 22.05 in out", 22050, audio.Stereo, ""},
		{"lame -m f -b 64 --resample 24 in out", 24000, audio.Stereo, ""},
		{"lame -m f -b 32 --resample 8 in out", 8000, audio.Stereo, "beep"},
		{"lame -b 24 --resample 11.025 in out", 11025, audio.Mono, "beep"},
		{"lame -m f -V 2 --resample 12 in out", 12000, audio.Stereo, "beep"},
		{"lame --freeformat -b 200 in out", 44100, audio.Stereo, ""},
		{"lame --freeformat -b 500 in out", 44100, audio.Stereo, "beep ffmpeg"},
		{"ffmpeg -i in -f mp2 out", 44100, audio.Stereo, "beep"},
		{"ffmpeg -i in -f mp2 -b:a 48k out", 24000, audio.Mono, "beep"},
	} {
		data := encoded(t, audio.Format{Rate: c.rate, Layout: c.layout}, frames, c.command)
		cases = append(cases, mp3Case{c.command, data, c.refusedBy})
	}
	return append(cases,
		mp3Case{"layer I", layer1Stream(), "beep"},
		mp3Case{"intensity stereo", startOfASCMusic(t), "beep ffmpeg"})
}

// layer1Stream makes up mono packets of layer I, as no encoder for it is at hand.
func layer1Stream() (data []byte) {
	const size = 128
	// Four subbands with 8 bits a sample, none for the other 28, and four scale factors of six bits.
	head := slices.Concat([]byte{0xFF, 0xFF, 0x44, 0xC0, 0x77, 0x77}, make([]byte, 14), []byte{0x30, 0xC3, 0x0C})
	for samples := range slices.Chunk(noiseBytes(40*(size-len(head))), size-len(head)) {
		data = append(data, head...)
		for _, sample := range samples {
			data = append(data, min(sample, 0xFE)) // a sample of all ones is forbidden
		}
	}
	return data
}

// startOfASCMusic returns the first packets of a real file in the intensity stereo of MPEG-2.
func startOfASCMusic(t *testing.T) []byte {
	data, err := os.ReadFile("/usr/share/games/asc/music/machine_wars.mp3")
	if err != nil {
		t.Fatalf("this test needs Debian's asc-music: %v", err)
	}
	size := 0
	for range 1000 {
		size += MPEGPacketSize(data[size:])
	}
	return data[:size]
}

func TestMP3MatchesMPG123(t *testing.T) {
	for _, c := range mp3Cases(t) {
		want := floats(convert(t, c.data, "mpg123 -q -e f32 -O out in"))
		for synth, setUp := range mp3Setups {
			t.Run(fmt.Sprint(c.name, " by ", synth), func(t *testing.T) {
				setUp(t)
				if strings.Contains(c.refusedBy, synth) {
					_, err := Open(Input{ReadCloser: newFile(c.data)})
					checkError(t, err, "install libmpg123-0")
					return
				}
				tolerance := 2 * step16
				if synth == "beep" || strings.Contains(c.name, "--resample 24") {
					tolerance = 5 * step16 // beep truncates to 16 bits, and an attack is the sum of three such signals
				}
				stream := mustOpen(t, newFile(c.data))
				frames := len(want) / stream.Format().Channels()
				if stream.Length() != int64(frames) {
					t.Errorf("the length is %d, want %d", stream.Length(), frames)
				}
				checkSamples(t, mustReadAll(t, stream), want, tolerance)
				target := frames * 5 / 6
				rest := readAfterSeek(t, stream, target, frames)
				checkSamples(t, rest, want[target*stream.Format().Channels():], tolerance)
			})
		}
	}
}

// libmpg123 itself misreads the free format of layer II, so the reference is the same packets with a stated bit rate.
func TestFreeFormatMP2(t *testing.T) {
	stated := encoded(t, cd, 14501, "ffmpeg -i in -f mp2 -b:a 256k out")
	free := slices.Clone(stated)
	for offset := 0; offset < len(free); offset += MPEGPacketSize(stated[offset:]) {
		free[offset+2] &= 0x0F
	}
	for _, synth := range []string{"libmpg123", "ffmpeg"} {
		t.Run(synth, func(t *testing.T) {
			mp3Setups[synth](t)
			checkSamples(t, mustReadAll(t, mustOpen(t, newPipe(free))), mustReadAll(t, mustOpen(t, newPipe(stated))), 0)
		})
	}
}

func TestMP3SeeksFarExactly(t *testing.T) {
	for _, command := range []string{"lame -q 9 -b 96 in out", "lame -q 9 -V 5 in out", "ffmpeg -i in -f mp2 out"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			data := encoded(t, audio.Format{Rate: 44100, Layout: audio.Mono}, 170_000, command)
			whole := mustReadAll(t, mustOpen(t, newFile(data)))
			checkSeeks(t, mustOpen(t, newFile(data)), whole, 85_000, 169_999, 60*1152-1105, 60*1152-1106, 120_000, 1)
		})
	}
}
