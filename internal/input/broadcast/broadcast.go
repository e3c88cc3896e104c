// Package broadcast receives a live MPEG transport stream, and delivers one programme of it: its
// clock, the sound of one track, and what a television needs. It also receives plain RTP, as SDP describes it.
package broadcast

import (
	"context"
	"errors"
	"io"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	sniffPackets = 4
	// SniffSize is how many bytes Recognise needs.
	SniffSize = sniffPackets * mpegts.PacketSize

	readSize = 32 << 10
)

// Options are those of any input.
type Options struct {
	Selection
	Now     func() clock.Ref
	Network *lan.Network // where to listen; loopback if nil
	Site    SiteClock    // may be nil
}

// Recognise reports whether the first SniffSize bytes are a transport stream, even if they begin
// inside a packet.
func Recognise(head []byte) bool {
	return mpegts.HoldsPackets(head[:min(len(head), SniffSize)], sniffPackets)
}

// ReadTS takes the stream from a body until it ends. It neither closes nor reopens the body, whose
// reads must end when the receiver's context does.
func ReadTS(body io.Reader, o Options) live.Receiver {
	return func(ctx context.Context, sink live.Sink) error {
		d := newDemuxer(ctx, sink, o.Selection, true)
		defer d.close()
		for buffer := make([]byte, readSize); ; {
			n, err := body.Read(buffer)
			if failure := d.write(buffer[:n], o.Now()); failure != nil {
				return failure
			}
			switch {
			case errors.Is(err, io.EOF):
				return d.end()
			case err != nil:
				_ = d.end() // what has come is still played, and the read's error is the cause of any other
				return err
			}
		}
	}
}
