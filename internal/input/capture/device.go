package capture

import (
	"context"

	"github.com/driftless/driftless/internal/audio/device"
)

// Device returns an Input for an ALSA capture device, or an error if the device cannot be opened. The device
// is held open only while a source is connected, so that a new connection never starts with stale audio.
func Device(name string) (*Input, error) {
	capture, err := device.OpenCapture(name)
	if err != nil {
		return nil, err
	}
	capture.Close()
	return newDeviceInput(func() (device.Capture, error) { return device.OpenCapture(name) }), nil
}

// newDeviceInput returns an Input that opens a device for each connection.
func newDeviceInput(open func() (device.Capture, error)) *Input {
	in := newInput()
	in.begin = func() (producer, func()) {
		capture, err := open()
		if err != nil {
			return func(context.Context) (message, bool) { return lastMessage(err), true }, func() {}
		}
		return deviceProducer(capture), func() { capture.Close() }
	}
	return in
}

func deviceProducer(capture device.Capture) producer {
	format := capture.Format()
	block := make([]float32, blockSamples(format))
	return func(ctx context.Context) (message, bool) {
		frames, lost, err := capture.Read(ctx, block)
		if err != nil {
			return lastMessage(err), ctx.Err() == nil
		}
		samples := block[:frames*format.Channels()]
		return message{kind: kindAudio, format: format, lost: lost, age: capture.Age(), samples: samples}, true
	}
}
