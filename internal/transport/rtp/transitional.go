package rtp

import "github.com/driftless/driftless/internal/timing/clock"

// Receiver is a receiver whose NACKs are timed by the host's clock.
type Receiver = ReceiverOn[clock.Host]

// NewReceiver is NewReceiverOn for the host's clock.
func NewReceiver(stream Stream, buffer *JitterBuffer) *Receiver {
	return NewReceiverOn[clock.Host](stream, buffer)
}
