package tap

import (
	"context"

	"github.com/driftless/driftless/internal/card"
)

// Capture offers an ALSA device, or says why it cannot be opened. The device is held only while a
// source listens, so that a new connection never starts with stale sound.
func Capture(device string) (*Input, error) {
	capture, err := card.OpenCapture(device)
	if err != nil {
		return nil, err
	}
	capture.Close()
	return newCaptured(func() (card.Capture, error) { return card.OpenCapture(device) }), nil
}

func newCaptured(open func() (card.Capture, error)) *Input {
	in := newInput()
	in.begin = func() (producer, func()) {
		capture, err := open()
		if err != nil {
			return func(context.Context) (message, bool) { return lastMessage(err), true }, func() {}
		}
		return captured(capture), func() { capture.Close() }
	}
	return in
}

func captured(capture card.Capture) producer {
	format := capture.Format()
	block := make([]float32, blockSamples(format))
	return func(ctx context.Context) (message, bool) {
		frames, lost, err := capture.Read(ctx, block)
		if err != nil {
			return lastMessage(err), ctx.Err() == nil
		}
		return message{kind: kindSound, format: format, lost: lost, age: capture.Age(), samples: block[:frames*format.Channels()]}, true
	}
}
