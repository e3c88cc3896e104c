package align

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/driftless/driftless/internal/measure/fingerprint"
	"github.com/driftless/driftless/internal/testutil/fuzztest"
)

// FuzzFingerprints adds the checksum itself, and matches what is taken for a print with itself.
func FuzzFingerprints(f *testing.F) {
	tune, random := make(fingerprint.Print, 24), rand.New(rand.NewPCG(1, 2))
	for i := range tune {
		tune[i] = fingerprint.Mark{Time: float32(i) / 8, Pitch: 6 + random.Float32()}
	}
	for _, marks := range []fingerprint.Print{
		tune, {{Time: 0, Pitch: -20}, {Time: 1, Pitch: -20}}, {{Time: float32(math.NaN()), Pitch: 6}, {Time: 1, Pitch: 6}},
	} {
		data, _ := binary.Append(nil, binary.LittleEndian, marks) // its size is fixed
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzztest.LimitAllocation(t, 256<<20)
		marks, ok := unpack(binary.LittleEndian.AppendUint32(data[:len(data):len(data)], crc32.ChecksumIEEE(data)), nil)
		if !ok {
			return
		}
		for _, c := range fingerprint.Match(marks, marks) {
			if math.IsNaN(c.Line.At(1)) || !(c.Weight() >= 0 && c.Weight() <= marks.Span()) {
				t.Errorf("got %+v", c)
			}
		}
	})
}
