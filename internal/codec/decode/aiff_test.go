package decode

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func aiffChunk(id, body string) []byte {
	header := binary.BigEndian.AppendUint32([]byte(id), uint32(len(body)))
	return slices.Concat(header, []byte(body), make([]byte, len(body)%2))
}

func TestAIFFChunksInAnyOrder(t *testing.T) {
	want := music(256, 2, 16)
	start := []byte("FORM\x00\x00\x00\x00AIFF")
	common := aiffChunk("COMM", "\x00\x02\x00\x00\x01\x00\x00\x10\x40\x0e\xac\x44\x00\x00\x00\x00\x00\x00")
	sound := aiffChunk("SSND", "\x00\x00\x00\x03\x00\x00\x00\x00pad"+string(audio.L16.Append(nil, want))+"surplus")
	checkDecodes(t, slices.Concat(start, aiffChunk("NAME", "odd"), common, sound), cd, want, 0)

	backwards := slices.Concat(start, sound, common)
	checkSamples(t, mustReadAll(t, mustOpen(t, newFile(backwards))), want, 0)
	_, err := Open(Input{ReadCloser: newPipe(backwards)})
	checkError(t, err, "before the sound")
}
