//go:build e2e

package decode

import (
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func TestAACThatChangesItsFormat(t *testing.T) {
	t.Parallel()
	jingleFormat := audio.Format{Rate: 22050, Layout: audio.Mono}
	jingle := encoded(t, jingleFormat, 22050, "ffmpeg -i in -f adts out")
	programme := encoded(t, stereo48k, 3*48000, "ffmpeg -i in -f adts out")
	checkChain(t, newPipe, jingle, programme, jingle)

	// In a file, ffmpeg converts what follows to the first format.
	file := mustOpen(t, newFile(slices.Concat(jingle, programme)))
	whole := mustReadAll(t, file)
	if seconds := float64(len(whole)) / 22050; math.Abs(seconds-4.1) > 0.1 {
		t.Errorf("it lasts %.2f s", seconds)
	}
	checkSeeks(t, file, whole, 3*22050)
}

func TestEachOggLinkHasItsOwnTitle(t *testing.T) {
	t.Parallel()
	stream := mustOpen(t, newPipe(slices.Concat(
		encoded(t, stereo48k, 9600, "ffmpeg -i in -f ogg -metadata artist=Ann -metadata title=Tide out"),
		encoded(t, stereo48k, 9600, "ffmpeg -i in -f opus -metadata title=Ebb out"),
		encoded(t, stereo48k, 9600, "ffmpeg -i in -f oga -metadata title=Flow out"),
	)))
	frames := map[string]int{}
	for buffer := make([]float32, 1000); ; {
		n, err := stream.Read(buffer)
		if err != nil {
			break
		}
		frames[stream.(interface{ Title() string }).Title()] += n
	}
	if frames["Ann - Tide"] != 9600 || frames["Ebb"] != 9600 || frames["Flow"] != 9600 {
		t.Errorf("the frames of each title are %v", frames)
	}
}

func TestFFmpegIsAskedBeforeAFileIsRefused(t *testing.T) {
	t.Parallel()
	for _, muxer := range []string{"sox", "nut -c:a pcm_s16le", "ircam"} {
		data := encoded(t, cd, 20000, "ffmpeg -i in -f "+muxer+" out")
		checkDecodes(t, data, cd, music(20000, 2, 16), 0)
	}
	// ffmpeg would follow these to other files, or guess at them.
	for _, data := range [][]byte{[]byte("ffconcat version 1.0\nfile in\n"), noiseBytes(300000)} {
		_, err := Open(Input{ReadCloser: newFile(data)})
		checkError(t, err, "not audio")
	}
}

// dsf returns a mono DSF file of a 1 kHz tone at a quarter of full scale, from a first-order modulator.
func dsf(rate, blocks int) []byte {
	const blockSize = 4096
	data := make([]byte, blocks*blockSize)
	var sum float64
	for i := range 8 * len(data) {
		sum += 0.25*math.Sin(2*math.Pi*1000*float64(i)/float64(rate)) + 1
		if sum >= 1 {
			sum -= 2
			data[i/8] |= 1 << (i % 8)
		}
	}
	size := uint64(len(data))
	return littleEndian([]byte("DSD "), uint64(28), 92+size, uint64(0),
		[]byte("fmt "), uint64(52), []uint32{1, 0, 1, 1, uint32(rate), 1}, 8*size, []uint32{blockSize, 0},
		[]byte("data"), 12+size, data)
}

func TestRatesAboveTheLimitAreDownsampled(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "ffmpeg")
	tone := make([]float32, 2*40960)
	for i := range tone {
		tone[i] = float32(0.25 * math.Sin(2*math.Pi*1000*float64(i)/705600))
	}
	wav := wavFile(audio.Format{Rate: 705600, Layout: audio.Mono}, audio.S24LE, tone)
	const rate, frames = 352800, 40960
	for name, data := range map[string][]byte{
		"DSD64": dsf(2822400, 10), "DSD128": dsf(5644800, 20),
		"WAV": wav, "WavPack": convert(t, wav, "ffmpeg -i in -f wv out"),
	} {
		stream := mustOpen(t, newFile(data))
		samples := mustReadAll(t, stream)
		var sine, cosine float64
		for i, sample := range samples {
			s, c := math.Sincos(2 * math.Pi * 1000 * float64(i) / rate)
			sine += s * float64(sample)
			cosine += c * float64(sample)
		}
		level := 2 * math.Hypot(sine, cosine) / float64(len(samples))
		if stream.Format().Rate != rate || len(samples) != frames || math.Abs(level-0.25) > 0.01 {
			t.Errorf("%s: %d frames of %v, with the tone at %.3f", name, len(samples), stream.Format(), level)
		}
	}
}
