// Package live buffers audio that arrives at its sender's pace. It recovers the sender's clock, conceals
// packet loss, and cuts the audio into continuous segments for the engine to play.
//
// A Receiver (see the broadcast and capture packages) delivers to a Sink. Start connects the two, and gives an
// Input, from which the engine reads one Segment after another.
package live

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Timestamp is a reading of the sender's clock, unwrapped. Its zero is arbitrary, and it may jump.
type Timestamp time.Duration

// Block is a run of decoded audio frames.
type Block struct {
	Format  audio.Format
	At      Timestamp // of its first frame
	Samples []float32 // interleaved; the sink does not keep them
	Arrived clock.Ref // when the last of the bytes that it was decoded from came
}

// VideoChunk is part of the transport stream of one programme that has video.
type VideoChunk struct {
	Packets []byte // whole TS packets; the sink does not keep them
	// Tables holds the packets of the programme's PAT and PMT. It is set only if the first packet carries the
	// programme's PCR, so that a player can start from this chunk. The bytes are never modified.
	Tables []byte
	At     Timestamp // of that PCR
}

// Sink is what a receiver delivers to. Its methods may be called from several goroutines.
type Sink interface {
	// ClockSample records what the sender's clock read when a packet arrived. It never blocks.
	ClockSample(at Timestamp, arrived clock.Ref)
	// Audio takes blocks in order. Lost audio is left out, and shows as a gap in the timestamps. Audio blocks
	// while the input is far ahead of playback, which paces a file or a fast pipe.
	Audio(Block)
	// Video takes the stream that a television would show. It never blocks.
	Video(VideoChunk)
	// Name says what is being received, such as a broadcast's service name.
	Name(title string)
	// Warn tells the user of trouble that does not end the input.
	Warn(problem string)
}

// Receiver delivers an input to sink until the input ends (a nil error), fails, or ctx ends.
type Receiver func(ctx context.Context, sink Sink) error
