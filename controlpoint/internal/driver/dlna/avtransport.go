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
	"github.com/driftless/driftless/internal/upnp/uda"
	"github.com/driftless/driftless/scpd"
)

const (
	// commandTimeout is for actions that change something. Some AV receivers need 15 s.
	commandTimeout = 20 * time.Second
	queryTimeout   = 2 * time.Second
	// Some renderers acknowledge Stop before it takes effect, and drop a URI that comes too soon. So after
	// Stop, the state is polled every stopPollInterval, for up to stopTimeout.
	stopTimeout      = 3 * time.Second
	stopPollInterval = 100 * time.Millisecond
	// finalStopTimeout is for the Stop at the end of a stream.
	finalStopTimeout = 3 * time.Second
)

// avTransport is the client of a renderer's AVTransport service. It polls and does not subscribe, because
// events come late, wrong or never.
type avTransport struct {
	renderer *Renderer
	service  Service
	name     string // the renderer's, for the log
}

// call performs an action on instance 0. It logs any failure, so a caller that can do without the reply
// may ignore the error.
func (t avTransport) call(
	ctx context.Context, timeout time.Duration, action string, nameValues ...string,
) (upnp.Args, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	reply, err := t.renderer.Call(ctx, t.service, action, append([]string{"InstanceID", "0"}, nameValues...)...)
	if err != nil {
		t.renderer.source.Log.Debug("a call to a renderer failed", "renderer", t.name, "action", action, "cause", err)
	}
	return reply, err
}

// transportState is the reply to GetTransportInfo.
type transportState struct {
	name   string // CurrentTransportState; empty if the renderer did not say
	failed bool   // CurrentTransportStatus reports an error
}

func (s transportState) playing() bool       { return s.name == "PLAYING" }
func (s transportState) mayBePlaying() bool  { return s.playing() || s.name == "" }
func (s transportState) transitioning() bool { return s.name == "TRANSITIONING" }
func (s transportState) busy() bool          { return s.playing() || s.transitioning() }
func (s transportState) paused() bool        { return strings.HasPrefix(s.name, "PAUSED") }
func (s transportState) stopped() bool       { return s.name == "STOPPED" || s.name == "NO_MEDIA_PRESENT" }

func (t avTransport) state(ctx context.Context, timeout time.Duration) (transportState, error) {
	reply, err := t.call(ctx, timeout, "GetTransportInfo")
	value := func(name string) string { return strings.ToUpper(strings.TrimSpace(reply[name])) }
	return transportState{
		name:   value("CurrentTransportState"),
		failed: strings.Contains(value("CurrentTransportStatus"), "ERROR"),
	}, err
}

// uri returns the renderer's current URI, or "" if it does not say.
func (t avTransport) uri(ctx context.Context, timeout time.Duration) string {
	reply, _ := t.call(ctx, timeout, "GetMediaInfo") // call logs a failure
	return implementedValue(reply["CurrentURI"])
}

// implementedValue trims a value, and turns UPnP's NOT_IMPLEMENTED into "".
func implementedValue(value string) string {
	value = strings.TrimSpace(value)
	if value == "NOT_IMPLEMENTED" {
		return ""
	}
	return value
}

// positionReply is the reply to GetPositionInfo, with the times at which it was asked for and received.
type positionReply struct {
	polled.Reading
	hasPosition bool
	uri         string
}

// position calls GetPositionInfo. It takes the call lock itself, so that the wait for that is not counted
// in the round trip.
func (t avTransport) position(ctx context.Context) (p positionReply, err error) {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	if err := t.renderer.callLock.acquire(ctx); err != nil {
		return p, err
	}
	defer t.renderer.callLock.release()
	p.Sent = t.renderer.source.Now()
	reply, err := t.service.Call(ctx, "GetPositionInfo", "InstanceID", "0")
	p.Received = t.renderer.source.Now()
	p.Position, p.hasPosition = scpd.ParseTime(reply["RelTime"])
	p.uri = implementedValue(reply["TrackURI"])
	return p, err
}

// stop sends Stop, and waits up to stopTimeout for it to take effect. A refusal is not an error, because
// some renderers refuse when there is nothing to stop.
func (t avTransport) stop(ctx context.Context) error {
	if _, err := t.call(ctx, commandTimeout, "Stop"); isUnanswered(err) {
		return err
	}
	deadline := time.Now().Add(stopTimeout)
	for time.Now().Before(deadline) {
		state, _ := t.state(ctx, queryTimeout) // an unknown state is not busy
		if !state.busy() || !wake.After(ctx, stopPollInterval) {
			break
		}
	}
	return ctx.Err()
}

// finalStop stops a renderer that we have finished with. It takes no context, so it also works at shutdown.
func (t avTransport) finalStop() {
	_, _ = t.call(context.Background(), finalStopTimeout, "Stop") // call logs a failure
}

// isUnanswered reports whether a call got no reply at all.
func isUnanswered(err error) bool {
	return errors.As(err, new(net.Error)) || errors.Is(err, context.Canceled) || errors.Is(err, io.EOF)
}

// commandFailed reports whether a command was unanswered or refused. A reply that merely cannot be parsed
// is neither: what the renderer does next shows whether it obeyed.
func commandFailed(err error) bool {
	code, _ := upnp.FaultOf(err)
	return code != 0 || isUnanswered(err) || errors.As(err, new(uda.StatusError))
}
