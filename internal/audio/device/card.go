// Package device plays samples on a sound card, real or simulated, and finds out when they are heard.
// It also captures from one.
package device

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// bufferLength is what a card is asked to hold: more than a feed's lead, so that all that has
// arrived is safe from a stall of this process.
const bufferLength = 400 * time.Millisecond

// ErrUnderrun means that a card ran dry and has stopped. Reset makes it usable again.
var ErrUnderrun = errors.New("the card ran dry")

// ErrBusy and ErrMissing are among the reasons why a sound card cannot be opened.
var (
	ErrBusy    = errors.New("is busy")
	ErrMissing = errors.New("there is no sound card")
)

// Output is a place to play to, which is held only while a Card of it is open.
type Output interface {
	// Open gives a card in the nearest format that the output takes.
	Open(want audio.Format) (Card, error)
	// String is the output as --output names it.
	String() string
}

// Card is an open output. It is used by one goroutine at a time, and no method waits for it to play.
type Card interface {
	Format() audio.Format
	// Capacity is how many frames can be buffered.
	Capacity() int
	// Write queues frames, for which there must be room.
	Write(samples []float32) error
	// Start begins to play what has been written.
	Start() error
	BufferLevel() (BufferLevel, error)
	// Reset stops the card and empties it.
	Reset() error
	Close() error
}

// BufferLevel is how full a card is, in frames.
type BufferLevel struct {
	Buffered int // written and not yet taken by the hardware
	Delay    int // written and not yet heard
}

// Parse reads the value of --output. A card that is missing or busy is refused only when it is needed,
// as is a pulse server that has yet to start.
func Parse(text string, local clock.Local) (Output, error) {
	switch kind, name, _ := strings.Cut(text, ":"); {
	case text == "null":
		return &Simulated{Clock: local}, nil
	case kind == "file" && name != "":
		return newFile(name, local)
	case kind == "alsa" && name != "":
		return newALSA(name)
	case text == "pulse", kind == "pulse" && name != "":
		return pulse{name, local}, nil
	case text == "alsa":
		return newALSA("default")
	}
	return nil, fmt.Errorf("there is no output %q: use alsa:DEVICE, pulse, pulse:SINK, file:PATH or null (see `driftless speaker --list-outputs`)", text)
}

// Check says why an output could not be opened just now, without playing to it.
func Check(output Output) error {
	switch o := output.(type) {
	case interface{ check() error }:
		return o.check()
	case interface{ Unwrap() Output }:
		return Check(o.Unwrap())
	}
	return nil
}
