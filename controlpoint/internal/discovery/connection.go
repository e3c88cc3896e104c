package discovery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/upnp"
)

const (
	// FirstRetry is the first wait before a device that does not answer is tried again. The wait grows up
	// to LastRetry. A device that advertises itself is tried at once.
	FirstRetry = 250 * time.Millisecond
	// LastRetry is also the point at which a device that is not listed is forgotten.
	LastRetry = 30 * time.Second
)

// Connection is a renderer as its description showed it, from then until it is lost.
type Connection struct {
	*upnp.Remote
	Family []*upnp.Remote // all the devices of that description, the root first
	Device *Device
}

// Probe fetches the description again, to see whether the renderer is still there. If it is, any byebye is void.
func (c *Connection) Probe(ctx context.Context) error {
	family, err := describe(ctx, c.Location)
	if err != nil {
		return err
	}
	if !slices.Contains(udnsOf(candidates(family, c.Device.udn)), c.UDN) {
		return fmt.Errorf("%s describes another device", c.Location)
	}
	c.Device.mu.Lock()
	defer c.Device.mu.Unlock()
	c.Device.lastSeen = time.Now()
	c.Device.location = cmp.Or(c.Device.location, c.Location)
	return nil
}

// stayConnected connects to a device again and again, until ctx ends or the device is forgotten.
func (d *discovery) stayConnected(ctx context.Context, device *Device) {
	var lastServed Player
	var lostAt time.Time
	warned := false
	for retry := FirstRetry; ctx.Err() == nil; retry = min(retry*3/2, LastRetry) {
		player, connection, err := d.connect(ctx, device)
		switch {
		case err == nil:
			d.serve(ctx, player, connection)
			lastServed, lostAt = player, time.Now()
			warned = false
			retry = FirstRetry
			continue
		case errors.Is(err, ErrNotASpeaker):
			retry = LastRetry
		case errors.Is(err, errByeBye) || ctx.Err() != nil:
		case !warned && retry > 2*FirstRetry && device.LastSeen().After(lostAt):
			// SSDP gets through and repeated connections do not, which is usually a firewall.
			warned = true
			d.Log.Warn("a speaker is advertised but cannot be reached", "udn", device.udn, "cause", err)
		default:
			d.Log.Debug("cannot connect to a speaker", "udn", device.udn, "cause", err)
		}
		if retry == LastRetry && d.drop(device) {
			return
		}
		wait := retry
		if lastServed != nil && !errors.Is(err, errByeBye) {
			wait = min(wait, lastServed.ReconnectInterval())
		}
		device.AwaitRecheck(ctx, wait)
	}
}

func (d *discovery) serve(ctx context.Context, player Player, connection *Connection) {
	connection.Device.setServing(player)
	defer connection.Device.setServing(nil)
	err := player.Serve(ctx, connection)
	d.Log.Debug("a connection has ended", "location", connection.Location, "cause", err)
}

// connect fetches a device's description, and has the driver that recognises it ready the speaker.
func (d *discovery) connect(ctx context.Context, device *Device) (Player, *Connection, error) {
	location, err := device.Location()
	if err != nil {
		return nil, nil, err
	}
	if err := d.Limits.Connects.Wait(ctx); err != nil {
		return nil, nil, err
	}
	family, err := describe(ctx, location)
	if err != nil {
		return nil, nil, err
	}
	for _, remote := range candidates(family, device.udn) {
		for _, kind := range d.Drivers {
			if !kind.Recognises(remote) {
				continue
			}
			player := d.Registry.Player(device.udn, kind).(Player)
			connection := &Connection{Remote: remote, Family: family, Device: device}
			return player, connection, player.Connect(ctx, connection)
		}
	}
	return nil, nil, fmt.Errorf("%s describes another device", location)
}

func describe(ctx context.Context, location string) ([]*upnp.Remote, error) {
	ctx, cancel := context.WithTimeout(ctx, driver.CallTimeout)
	defer cancel()
	return upnp.Describe(ctx, location)
}

// candidates lists the devices of a description that an advertised UDN may stand for, the likeliest first.
// Some products advertise an embedded renderer under the UDN of the root device.
func candidates(family []*upnp.Remote, udn string) []*upnp.Remote {
	var found []*upnp.Remote
	for _, remote := range family {
		if strings.EqualFold(remote.UDN, udn) {
			found = append(found, remote)
		}
	}
	if len(family) > 0 && strings.EqualFold(family[0].UDN, udn) {
		found = append(found, family...)
	}
	return found
}

func udnsOf(devices []*upnp.Remote) []string {
	udns := make([]string, len(devices))
	for i, remote := range devices {
		udns[i] = remote.UDN
	}
	return udns
}
