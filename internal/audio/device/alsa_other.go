//go:build !linux

package device

import "errors"

func newALSA(string) (Output, error) {
	return nil, errors.New("ALSA exists only on Linux: use --output file:PATH or null")
}

func openCapture(string) (Capture, error) {
	return nil, errors.New("ALSA exists only on Linux: have another program capture, and pipe its sound into `driftless play -`")
}

func listConfigured() []OutputInfo { return nil }

func readDefault() alsaDefault { return alsaDefault{} }
