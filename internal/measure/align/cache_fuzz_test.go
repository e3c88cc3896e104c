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

// FuzzFingerprints parses arbitrary cache files, to which it adds a correct checksum. Any constellation
// that is accepted must match with itself in bounded memory, and give sane candidates.
func FuzzFingerprints(f *testing.F) {
	tune := make(fingerprint.Constellation, 24)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range tune {
		tune[i] = fingerprint.Peak{Time: float32(i) / 8, Pitch: 6 + random.Float32()}
	}
	for _, peaks := range []fingerprint.Constellation{
		tune,
		{{Time: 0, Pitch: -20}, {Time: 1, Pitch: -20}},
		{{Time: float32(math.NaN()), Pitch: 6}, {Time: 1, Pitch: 6}},
	} {
		data, err := binary.Append(nil, binary.LittleEndian, peaks)
		must(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzztest.LimitAllocation(t, 256<<20)
		file := binary.LittleEndian.AppendUint32(data[:len(data):len(data)], crc32.ChecksumIEEE(data))
		peaks, ok := parseCacheFile(file, nil)
		if !ok {
			return
		}
		for _, c := range fingerprint.Match(peaks, peaks) {
			if math.IsNaN(c.Line.At(1)) || !(c.Score() >= 0 && c.Score() <= peaks.Seconds()) {
				t.Errorf("got %+v", c)
			}
		}
	})
}
