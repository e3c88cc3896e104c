package output

import (
	"github.com/driftless/driftless/internal/audio/device"
)

// This file has the Arbiter's methods for whoever chooses and watches the card.

// minKeptRate is the lowest rate that a card is asked for while it is kept open. The maker of a feed resamples
// anyway, and so a change between CD audio, radio and speech need not close the card.
const minKeptRate = 48000

// SetOutput fades out what is playing, closes the card, and uses output from then on. That may be the same output,
// for it to choose its card afresh. The feed ends, and its maker opens another: a new card has a new line, and
// perhaps another format.
func (a *Arbiter) SetOutput(output device.Output) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.closeCardLocked()
	a.output = output
}

// SetKeepOpen says whether the card is to play silence between feeds. If it is closed, the next Check opens it.
func (a *Arbiter) SetKeepOpen(keepOpen bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.keepOpen = keepOpen
	if a.stream != nil {
		a.stream.setKeepOpen(keepOpen)
	}
}

// Check returns the reason why the output cannot be opened, or nil. It leaves an open card alone, opens one that is
// to be kept open, and otherwise calls try. It holds the lock meanwhile, so that the check and a new feed do not find
// the card busy with each other.
func (a *Arbiter) Check(try func(device.Output) error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case a.closed, a.stream.isOpen():
		return nil
	case a.keepOpen:
		return a.openLocked(a.keptFormat, false)
	}
	return try(a.output)
}

// Changed is signalled when a feed has opened the card or could not, and when its card has failed.
func (a *Arbiter) Changed() <-chan struct{} { return a.changed }

// isOpen reports whether s, which may be nil, still has its card.
func (s *pcmStream) isOpen() bool {
	if s == nil {
		return false
	}
	select {
	case <-s.done:
		return false
	default:
		return true
	}
}
