// Package fuzztest has the checks that fuzz targets share. Go's fuzzer itself fails an input that
// panics or takes ten seconds.
package fuzztest

import (
	"runtime/metrics"
	"testing"
	"unicode/utf8"

	"github.com/driftless/driftless/internal/text/label"
)

// LimitAllocation fails t if the process allocates more than the given number of bytes between this call and
// the end of t. Garbage counts too, and so do other goroutines, so do not use it in parallel tests.
func LimitAllocation(t *testing.T, bytes int) {
	before := allocated()
	t.Cleanup(func() {
		if used := allocated() - before; used > uint64(bytes) {
			t.Errorf("%d bytes were allocated, and the limit is %d", used, bytes)
		}
	})
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// CheckPlain fails t for a text that is not safe to show in a terminal.
func CheckPlain(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if framed := "<" + text + ">"; !utf8.ValidString(text) || label.Clean(framed) != framed {
			t.Errorf("%q is not plain text", text)
		}
	}
}
