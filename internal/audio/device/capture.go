package device

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// Capture is an open input. It is used by one goroutine at a time, and starts at the first Read.
type Capture interface {
	// Format is the device's own rate nearest to 48 kHz, in stereo, or in mono if it has no more.
	Format() audio.Format
	// Read waits for a few milliseconds of sound, or until ctx ends, and gives all that fits.
	// lost estimates the frames just before these that were dropped because nobody read them in time.
	Read(ctx context.Context, samples []float32) (frames int, lost int64, err error)
	// Age is how long ago the last frame that Read gave was captured.
	Age() time.Duration
	Close() error
}

// OpenCapture opens an ALSA device, as `arecord -L` names it.
func OpenCapture(device string) (Capture, error) { return openCapture(device) }
