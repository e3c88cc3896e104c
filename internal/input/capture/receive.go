package capture

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
)

var errVanished = errors.New("the play command that read this input has gone, or another source has taken the input: run it again")

// Receive is the source's end. rawURL is the http URL of an offered input, with a numeric host.
// When ctx ends, the receiver returns its error.
func Receive(rawURL string, reach fetch.Scope, now func() clock.Ref) live.Receiver {
	return func(ctx context.Context, sink live.Sink) error {
		server, path, err := locate(rawURL, reach)
		if err != nil {
			return err
		}
		conn, err := tunnel.Dial(ctx, netip.Addr{}, server, path)
		if err != nil {
			return cmp.Or(ctx.Err(), fmt.Errorf("the play command does not serve its input (%w): check that it runs, and that no firewall is in the way", err))
		}
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { conn.Close() })()
		tunnel.WatchPeer(conn)
		err = deliver(ctx, conn, sink, now)
		return cmp.Or(ctx.Err(), err)
	}
}

func locate(rawURL string, reach fetch.Scope) (server netip.AddrPort, path string, err error) {
	if err := fetch.Check(rawURL, reach); err != nil {
		return server, "", err
	}
	target, err := fetch.Parse(rawURL)
	if err != nil {
		return server, "", err
	}
	if server, err = netip.ParseAddrPort(target.Host); err != nil || target.Scheme != "http" {
		return server, "", errors.New("the URL of a pipe or a capture must be http, with a numeric address and a port")
	}
	return server, cmp.Or(target.EscapedPath(), "/"), nil
}

func deliver(ctx context.Context, link io.ReadWriter, sink live.Sink, now func() clock.Ref) error {
	var m message
	var count counter
	stream, buffer, credit := bufio.NewReader(link), make([]byte, maxMessageSize), tunnel.Append(nil, nil)
	for ctx.Err() == nil {
		data, err := tunnel.Read(stream, buffer)
		arrived := now()
		if errors.Is(err, io.ErrShortBuffer) {
			return errGarbled
		} else if err != nil {
			return errVanished
		}
		if err := m.parse(data); err != nil {
			return err
		}
		switch m.kind {
		case kindEnd:
			return nil
		case kindFailure:
			return errors.New(label.Clean(m.text))
		case kindComplaint:
			sink.Warn(label.Clean(m.text))
		case kindSound:
			arrived = arrived.Add(-m.age) // so that its first sample is stamped with the instant of its capture
			start := count.add(m.format, m.lost)
			sink.ClockSample(count.add(m.format, m.frames()), arrived)
			sink.Audio(live.Block{Format: m.format, At: start, Samples: m.samples, Arrived: arrived})
			_, _ = link.Write(credit) // a broken link shows in reading, after all that did arrive
		}
	}
	return ctx.Err()
}

// counter makes stamps of frames. It rounds only when the rate changes.
type counter struct {
	origin live.Timestamp
	format audio.Format
	frames int64
}

// add gives the stamp that follows so many more frames.
func (c *counter) add(format audio.Format, frames int64) live.Timestamp {
	if format.Rate != c.format.Rate {
		if c.frames > 0 {
			c.origin = c.stamp()
		}
		c.format, c.frames = format, 0
	}
	c.frames += frames
	return c.stamp()
}

func (c *counter) stamp() live.Timestamp {
	return c.origin + live.Timestamp(c.format.Duration(c.frames))
}
