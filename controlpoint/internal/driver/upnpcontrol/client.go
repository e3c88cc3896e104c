// Package upnpcontrol has the SOAP calls that the drivers of UPnP renderers share.
package upnpcontrol

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/controlpoint/internal/discovery"
	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// FaultInvalidAction is UPnP's error code for an action that a service does not have.
const FaultInvalidAction = 401

// Fault is a device's refusal of an action. Its description is safe to show.
type Fault struct {
	Code        int
	Description string
}

func (f Fault) Error() string { return f.Description }

// Invoker performs an action on one of a device's services.
type Invoker func(ctx context.Context, s *upnp.RemoteService, action string, nameValues ...string) (upnp.Args, error)

// Direct is the Invoker for a device that takes any number of requests at once.
func Direct(ctx context.Context, s *upnp.RemoteService, action string, nameValues ...string) (upnp.Args, error) {
	return s.Call(ctx, action, nameValues...)
}

// Client calls a renderer over whichever connection it has now. It is safe for concurrent use.
type Client struct {
	speaker driver.Speaker
	invoke  Invoker
	log     *slog.Logger

	connection atomic.Pointer[discovery.Connection] // nil while there is none
	device     atomic.Pointer[discovery.Device]     // of the last connection

	readingVolume sync.Mutex // keeps an older reading from overwriting a newer
	mu            sync.Mutex
	volume        driver.Volume
}

// NewClient starts with no connection.
func NewClient(speaker driver.Speaker, invoke Invoker, log *slog.Logger) *Client {
	full := driver.Volume{Volume: api.Volume{Level: mix.MaxVolume}, Max: mix.MaxVolume, Unknown: true}
	return &Client{speaker: speaker, invoke: invoke, log: log, volume: full}
}

// Attach has calls go over a connection until Detach.
func (c *Client) Attach(connection *discovery.Connection) {
	c.device.Store(connection.Device)
	c.connection.Store(connection)
}

// Detach has calls fail with driver.ErrOffline.
func (c *Client) Detach() { c.connection.Store(nil) }

// Connection is the attached connection, or nil.
func (c *Client) Connection() *discovery.Connection { return c.connection.Load() }

// Recheck has the connection verified soon, or tried again if it is down.
func (c *Client) Recheck() {
	if device := c.device.Load(); device != nil {
		device.Recheck()
	}
}

// Call performs an action for a user, and words a failure for them.
func (c *Client) Call(ctx context.Context, service scpd.Service, action string, args ...string) (upnp.Args, error) {
	connection := c.Connection()
	if connection == nil {
		return nil, driver.ErrOffline
	}
	reply, err := c.CallOn(ctx, connection, service, action, args...)
	code, description := upnp.FaultOf(err)
	switch {
	case code == scpd.FaultInUse:
		return nil, zone.ErrTaken
	case code != 0:
		return nil, Fault{code, label.Shorten(description)}
	case err != nil:
		c.Recheck()
		return nil, fmt.Errorf("%w at %s: check that it is on and connected", driver.ErrNoAnswer, connection.Addr)
	}
	return reply, nil
}

// CallOn performs an action over a given connection. It gives the error as it came, and logs it.
func (c *Client) CallOn(
	ctx context.Context, connection *discovery.Connection, service scpd.Service, action string, args ...string,
) (upnp.Args, error) {
	remote := connection.Service(string(service))
	if remote == nil {
		return nil, upnp.Errorf(FaultInvalidAction, "it has no service %s", service)
	}
	if service != scpd.Playout {
		args = append([]string{"InstanceID", "0"}, args...)
	}
	reply, err := c.invoke(ctx, remote, action, args...)
	if err != nil {
		c.log.Debug("a call to a speaker failed", "address", connection.Addr, "action", action, "cause", err)
	}
	return reply, err
}
