package decode

import (
	"errors"
	"os"
	"slices"
	"testing"
)

// hideLibopus makes libopus count as missing until the test ends. The test must not be a parallel one.
func hideLibopus(t testing.TB) {
	t.Setenv("PATH", os.Getenv("PATH")) // changes nothing, but fails in a parallel test
	load := loadLibopus
	loadLibopus = func() (*libopus, error) { return nil, errors.ErrUnsupported }
	t.Cleanup(func() { loadLibopus = load })
}

func TestOpusPlaysAlikeWithoutLibopus(t *testing.T) {
	if _, err := loadLibopus(); err != nil {
		t.Skip(err)
	}
	data := testFile(t, "tone.opus")
	want := mustReadAll(t, mustOpen(t, newFile(data)))
	hideLibopus(t)
	checkDecodes(t, data, stereo48k, want, step16)
}

func TestDamagedOpusPacketsBecomeSilence(t *testing.T) {
	head := littleEndian([]byte("OpusHead\x01\x01"), uint16(0), uint32(opusRate), uint16(0), uint8(0))
	const celt20ms, twoEqualParts, countedParts = 0xF8, 1, 3
	oddSize, noParts := []byte{celt20ms | twoEqualParts, 1, 2, 3}, []byte{celt20ms | countedParts, 0}
	data := slices.Concat(
		oggPageOf(0, 2, 0, head), oggPageOf(1, 0, 0, []byte("OpusTags")), oggPageOf(2, 4, 1920, oddSize, noParts))
	checkSamples(t, mustReadAll(t, mustOpen(t, newFile(data))), make([]float32, 1920), 0)
	hideLibopus(t)
	checkSamples(t, mustReadAll(t, mustOpen(t, newFile(data))), make([]float32, 1920), 0)
}
