package capture

import (
	"context"

	"github.com/driftless/driftless/internal/audio/device"
)

// Device offers an ALSA device, or says why it cannot be opened. The device is held only while a
// source listens, so that a new connection never starts with stale sound.
func Device(name string) (*Input, error) {
	capture, err := device.OpenCapture(name)
	if err != nil {
		return nil, err
	}
	capture.Close()
	return newCaptured(func() (device.Capture, error) { return device.OpenCapture(name) }), nil
}

func newCaptured(open func() (device.Capture, error)) *Input {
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

func captured(capture device.Capture) producer {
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
