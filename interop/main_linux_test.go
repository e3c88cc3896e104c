//go:build e2e

package interop

import (
	"testing"

	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

const (
	tone = testbed.Tone
	// longTrack is the length of a track that outlasts any one wait.
	longTrack = testbed.Timeout
)

var stereo48 = testbed.Stereo48
