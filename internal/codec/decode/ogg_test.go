package decode

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

var stereo48k = audio.Format{Rate: 48000, Layout: audio.Stereo}

func fixPageChecksum(page []byte) { binary.LittleEndian.PutUint32(page[22:], oggChecksum(page)) }

func TestVorbisChainedToOpusPlaysAndSeeksAsOneStream(t *testing.T) {
	first, second := testFile(t, "tone.ogg"), testFile(t, "tone.opus")
	want := slices.Concat(mustReadAll(t, mustOpen(t, newFile(first))), mustReadAll(t, mustOpen(t, newFile(second))))
	if length := checkDecodes(t, slices.Concat(first, second), stereo48k, want, 0); length != 24000 {
		t.Errorf("the length is %d, want 24000", length)
	}
}
