package dlna

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/polled"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	commandTimeout = 20 * time.Second // some receivers need 15
	queryTimeout   = 2 * time.Second
	// Some acknowledge Stop before it takes effect, and drop a URI that comes too soon.
	stopTakes    = 3 * time.Second
	stopInterval = 100 * time.Millisecond
	partingTime  = 3 * time.Second // for the Stop that leaves a renderer as it should be
)

// transport is a renderer's AVTransport. It is polled, as events come late, wrong or never.
type transport struct {
	renderer *Renderer
	service  Service
}

func (t transport) call(ctx context.Context, timeout time.Duration, action string, nameValues ...string) (upnp.Args, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return t.renderer.Call(ctx, t.service, action, append([]string{"InstanceID", "0"}, nameValues...)...)
}

// state is a TransportState, or empty if the renderer did not say.
type state struct {
	name   string
	failed bool
}

func (s state) playing() bool { return s.name == "PLAYING" }
func (s state) busy() bool    { return s.playing() || s.name == "TRANSITIONING" }
func (s state) paused() bool  { return strings.HasPrefix(s.name, "PAUSED") }
func (s state) stopped() bool { return s.name == "STOPPED" || s.name == "NO_MEDIA_PRESENT" }

func (t transport) state(ctx context.Context, timeout time.Duration) (state, error) {
	reply, err := t.call(ctx, timeout, "GetTransportInfo")
	word := func(name string) string { return strings.ToUpper(strings.TrimSpace(reply[name])) }
	return state{word("CurrentTransportState"), strings.Contains(word("CurrentTransportStatus"), "ERROR")}, err
}

// uri is empty if the renderer does not say.
func (t transport) uri(ctx context.Context, timeout time.Duration) string {
	reply, _ := t.call(ctx, timeout, "GetMediaInfo")
	return stated(reply["CurrentURI"])
}

func stated(value string) string {
	if value = strings.TrimSpace(value); value == "NOT_IMPLEMENTED" {
		return ""
	}
	return value
}

// poll is one answer to GetPositionInfo.
type poll struct {
	polled.Reading
	known bool // whether it has a position
	uri   string
}

func (t transport) poll(ctx context.Context) (p poll, err error) {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	p.Sent = t.renderer.source.Now()
	if err := acquire(ctx, t.renderer.line); err != nil {
		return p, err
	}
	defer func() { <-t.renderer.line }()
	p.Sent = t.renderer.source.Now() // the wait for its turn is no part of the poll
	reply, err := t.service.Call(ctx, "GetPositionInfo", "InstanceID", "0")
	p.Received = t.renderer.source.Now()
	p.Position, p.known = scpd.ParseTime(reply["RelTime"])
	p.uri = stated(reply["TrackURI"])
	return p, err
}

// stop returns once the renderer has stopped, or has had time to. A refusal is no matter, since some
// refuse when there is nothing to stop.
func (t transport) stop(ctx context.Context) error {
	if _, err := t.call(ctx, commandTimeout, "Stop"); unanswered(err) {
		return err
	}
	for deadline := time.Now().Add(stopTakes); time.Now().Before(deadline); {
		if s, _ := t.state(ctx, queryTimeout); !s.busy() {
			break
		}
		if !wake.After(ctx, stopInterval) {
			return ctx.Err()
		}
	}
	return ctx.Err()
}

// part stops a renderer that we are done with, even while shutting down.
func (t transport) part() {
	_, _ = t.call(context.Background(), partingTime, "Stop") // there is no more that can be done
}

// unanswered reports whether a call failed on the way.
func unanswered(err error) bool {
	return errors.As(err, new(net.Error)) || errors.Is(err, context.Canceled) || errors.Is(err, io.EOF)
}

// failed reports whether a command was lost or refused. A reply that merely cannot be read is neither,
// and what the renderer does next will tell.
func failed(err error) bool {
	code, _ := upnp.FaultOf(err)
	return code != 0 || unanswered(err) || errors.As(err, new(upnp.StatusError))
}
