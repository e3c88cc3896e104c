// Package live takes sound that arrives at its sender's pace, recovers the sender's clock, and cuts
// the sound into unbroken stretches for the programme.
package live

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Timestamp is a reading of the sender's clock, unwrapped. Its zero is arbitrary, and it may jump.
type Timestamp time.Duration

// Block is decoded sound.
type Block struct {
	Format  audio.Format
	At      Timestamp // of its first frame
	Samples []float32 // interleaved; the sink does not keep them
	Arrived clock.Ref // when the last of the bytes that it was decoded from came
}

// VideoChunk is part of the transport stream of one programme that has video.
type VideoChunk struct {
	Packets []byte // whole ones; the sink does not keep them
	// Tables, the packets of the programme's PAT and PMT, are set if the first packet holds its PCR.
	// A player can start from there. They are never changed afterwards.
	Tables []byte
	At     Timestamp // of that PCR
}

// Sink is what a receiver delivers to. Its methods may be called from several goroutines.
type Sink interface {
	// ClockSample says what the sender's clock read when something arrived. It never waits.
	ClockSample(at Timestamp, arrived clock.Ref)
	// Audio takes blocks in order. What was lost is simply left out, and shows as a gap in the stamps.
	// It waits when the input runs far ahead, which is how a file or a fast pipe is paced.
	Audio(Block)
	// Video takes the stream that a television would show. It never waits.
	Video(VideoChunk)
	// Name says what is being received, such as a broadcast's service name.
	Name(title string)
	// Warn tells the user of trouble that does not end the input.
	Warn(problem string)
}

// Receiver delivers an input until it ends (nil), fails, or ctx ends.
type Receiver func(ctx context.Context, sink Sink) error
