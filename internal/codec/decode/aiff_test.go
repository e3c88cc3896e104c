package decode

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func aiffChunk(id, body string) []byte {
	return slices.Concat(binary.BigEndian.AppendUint32([]byte(id), uint32(len(body))), []byte(body), make([]byte, len(body)%2))
}

func TestAIFFMatchesFFmpeg(t *testing.T) {
	skipIfShort(t)
	for options, format := range map[string]audio.Format{
		"pcm_s8":                {Rate: 8000, Layout: audio.Mono},
		"pcm_s16le":             cd,
		"pcm_s16be -seekable 0": cd,
		"pcm_s24be":             {Rate: 192000, Layout: audio.DefaultLayout(6)},
		"pcm_f32be":             cd,
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			want := music(3001, format.Channels(), 8)
			data := convert(t, wavFile(format, audio.S16LE, want), "ffmpeg -i in -f aiff -c:a "+options+" out")
			if length := checkDecodes(t, data, format, want, 0); length != 3001 {
				t.Errorf("the length is %d", length)
			}
		})
	}
}

func TestAIFFChunksInAnyOrder(t *testing.T) {
	want := music(256, 2, 16)
	start := []byte("FORM\x00\x00\x00\x00AIFF")
	common := aiffChunk("COMM", "\x00\x02\x00\x00\x01\x00\x00\x10\x40\x0e\xac\x44\x00\x00\x00\x00\x00\x00")
	sound := aiffChunk("SSND", "\x00\x00\x00\x03\x00\x00\x00\x00pad"+string(audio.L16.Append(nil, want))+"surplus")
	checkDecodes(t, slices.Concat(start, aiffChunk("NAME", "odd"), common, sound), cd, want, 0)

	backwards := slices.Concat(start, sound, common)
	checkSamples(t, mustReadAll(t, mustOpen(t, newFile(backwards))), want, 0)
	_, err := Open(Input{ReadCloser: newTrickle(backwards)})
	checkError(t, err, "before the sound")
}
