package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/measure/calibrate"
)

const (
	// maxRecordedSamples bounds memory at five minutes of 48 kHz stereo.
	maxRecordedSamples = 5 * 60 * 48000 * 2

	// The microphone stays on for a while after the probe, as a speaker may sound later than it reports.
	listenAfterOwn        = time.Second
	listenAfterThirdParty = 5 * time.Second
)

// record gets the recording, from a file or from the microphone.
func (c *calibration) record(ctx context.Context) (calibrate.Recording, error) {
	if c.recording == "" {
		return c.listen(ctx)
	}
	file, err := os.Open(c.recording)
	if err != nil {
		return calibrate.Recording{}, err
	}
	recording, err := decodeRecording(ctx, file)
	if err != nil {
		err = fmt.Errorf("%s: %w", c.recording, err)
	}
	return recording, err
}

func decodeRecording(ctx context.Context, file *os.File) (calibrate.Recording, error) {
	stream, err := decode.Open(decode.Input{ReadCloser: file})
	if err != nil {
		return calibrate.Recording{}, err
	}
	defer stream.Close()
	samples, err := gatherRecording(ctx, stream.Format().Channels(), stream.Read)
	if !errors.Is(err, io.EOF) {
		return calibrate.Recording{}, err
	}
	return calibrate.NewRecording(samples, stream.Format())
}

// listen records while the probe plays. If either fails, it stops the other.
func (c *calibration) listen(ctx context.Context) (calibrate.Recording, error) {
	microphone, err := device.OpenCapture(strings.TrimPrefix(c.microphone, "alsa:"))
	if err != nil {
		return calibrate.Recording{}, fmt.Errorf("%w; or record on a phone, as `driftless calibrate --help` tells", err)
	}
	defer microphone.Close()

	ctx, stop := context.WithCancelCause(ctx)
	recorded := make(chan []float32)
	go func() {
		samples, err := gatherRecording(ctx, microphone.Format().Channels(), func(block []float32) (int, error) {
			frames, lost, err := microphone.Read(ctx, block)
			if lost > 0 {
				return 0, errors.New("the microphone lost some sound, as this machine was too busy: try again")
			}
			return frames, err
		})
		stop(err)
		recorded <- samples
	}()

	if err = c.playProbe(ctx); err == nil {
		after := listenAfterOwn
		if slices.ContainsFunc(c.members, func(s api.Speaker) bool { return s.ThirdParty }) {
			after = listenAfterThirdParty
		}
		select {
		case <-time.After(after):
		case <-ctx.Done():
		}
		err = io.EOF
	}
	stop(err)
	samples := <-recorded
	// A wrapped EOF is a broken connection, and not the one above.
	if err = context.Cause(ctx); err != io.EOF { //nolint:errorlint // see above
		return calibrate.Recording{}, err
	}
	return calibrate.NewRecording(samples, microphone.Format())
}

// gatherRecording reads until there is an error, which it returns with the samples.
func gatherRecording(ctx context.Context, channels int, read func([]float32) (int, error)) ([]float32, error) {
	var samples []float32
	block := make([]float32, 4096*channels)
	for ctx.Err() == nil {
		frames, err := read(block)
		samples = append(samples, block[:frames*channels]...)
		if err != nil {
			return samples, err
		}
		if len(samples) > maxRecordedSamples {
			return nil, errors.New("the recording is too long: trim it to the probe, or calibrate fewer speakers at once")
		}
	}
	return samples, context.Cause(ctx)
}
