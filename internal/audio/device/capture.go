package device

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// Capture is an open input device. It is for one goroutine at a time, and starts at the first Read.
type Capture interface {
	// Format is the device's own rate nearest to 48 kHz, in stereo, or in mono if it has no more.
	Format() audio.Format
	// Read waits for a few milliseconds of audio, or until ctx ends, and returns as many frames as fit in samples.
	// lost estimates how many frames just before these were dropped by an overrun.
	Read(ctx context.Context, samples []float32) (frames int, lost int64, err error)
	// Age is how long ago the last frame that Read returned was captured.
	Age() time.Duration
	Close() error
}

// OpenCapture opens an ALSA device, as `arecord -L` names it. A name with CARD= outlasts a reboot.
func OpenCapture(device string) (Capture, error) { return openCapture(device) }
