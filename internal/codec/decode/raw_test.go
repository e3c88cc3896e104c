package decode

import (
	"bufio"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestL16OfUnknownLength(t *testing.T) {
	const answer = "HTTP/1.1 200 OK\r\nContent-Type: audio/L16;rate=44100;channels=2\r\nConnection: close\r\n\r\n" +
		"\x00\x01\xff\xff\x01\x00\xff\x00\x7f\xff\x80\x00"
	response, err := http.ReadResponse(bufio.NewReader(strings.NewReader(answer)), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	stream, err := Open(Input{response.Body, response.Header.Get("Content-Type")})
	if err != nil || stream.Format() != cd || stream.Length() >= 0 {
		t.Fatalf("got %+v and %v", stream, err)
	}
	const step = 1.0 / (1 << 15)
	checkSamples(t, mustReadAll(t, stream), []float32{step, -step, 256 * step, -256 * step, 32767 * step, -1}, 0)
}

func TestRawPCMFollowsItsLabel(t *testing.T) {
	want := music(3000, 2, 16)
	l16 := audio.L16.Append(nil, want)
	mono := audio.Format{Rate: 48000, Layout: audio.Mono}
	for label, c := range map[string]struct {
		data   []byte
		format audio.Format
	}{
		"audio/L16":             {l16, cd},
		"audio/l16;rate=96000;": {l16, audio.Format{Rate: 96000, Layout: audio.Stereo}},
		`AUDIO/L16 ; Channels = "1"; RATE='48000'`: {l16, mono},
		"audio/L24;rate=48000;channels=1":          {audio.L24.Append(nil, want), mono},
		"audio/L16;rate=8000":                      {wavFile(cd, audio.S16LE, want), cd},
		"audio/L16;rate=16000":                     {slices.Concat(id3v2(nil), flacFile(t, cd, 16, want, 3000, 512)), cd},
	} {
		stream, err := Open(Input{newFile(c.data), label})
		if err != nil || stream.Format() != c.format || stream.Length() != int64(len(want)/c.format.Channels()) {
			t.Fatalf("%s: got %+v and %v", label, stream, err)
		}
		checkSeeks(t, stream, want, 0, 1234, 9999)
	}
	for label, want := range map[string]string{
		"audio/L16;rate=fast":  "no number",
		"audio/L16;rate=0":     "0 Hz",
		"audio/L24;channels=9": "channels",
	} {
		_, err := Open(Input{newFile(l16), label})
		checkError(t, err, want)
	}
}

func TestMP3LabelledL16IsNotPlayedAsNoise(t *testing.T) {
	t.Parallel()
	stream, err := Open(Input{newFile(testFile(t, "noisy.mp3")), "audio/L16"})
	if err != nil || stream.Length() != 8000 {
		t.Errorf("got %+v and %v", stream, err)
	}
}
