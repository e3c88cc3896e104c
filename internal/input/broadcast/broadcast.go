// Package broadcast receives live MPEG transport streams and RTP audio, and delivers them to a live.Sink.
//
// A transport stream comes over UDP or RTP (ListenTS), or from an HTTP body (ReadTS). The demuxer selects one
// programme, and delivers its clock, one audio track and, for a television, its video. SMPTE 302M is decoded
// here, and the other codecs (see codecs.go) by ffmpeg.
//
// RTP audio, such as AES67, is described by an SDP file (ParseSDP, ListenRTP). Senders that share a clock are
// mixed.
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

// Options configure a receiver.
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

// ReadTS returns a receiver that reads a transport stream from body until it ends. It neither closes nor
// reopens body, whose reads must end when the receiver's context does.
func ReadTS(body io.Reader, o Options) live.Receiver {
	return func(ctx context.Context, sink live.Sink) error {
		d := newDemuxer(ctx, sink, o.Selection, true)
		defer d.close()
		buffer := make([]byte, readSize)
		for {
			n, err := body.Read(buffer)
			if failure := d.write(buffer[:n], o.Now()); failure != nil {
				return failure
			}
			switch {
			case errors.Is(err, io.EOF):
				return d.end()
			case err != nil:
				_ = d.end() // play what has come; any error here only follows from the read error
				return err
			}
		}
	}
}
