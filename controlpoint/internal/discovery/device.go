package discovery

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/upnp/ssdp"
)

// CheckSpacing is the least time between two checks of a connection, as advertisements and events come in bursts.
const CheckSpacing = 150 * time.Millisecond

var errByeBye = errors.New("it said goodbye")

// Device is what SSDP has said of one UDN.
type Device struct {
	udn     string
	recheck chan struct{}

	mu       sync.Mutex
	location string // of its description; empty after a byebye
	lastSeen time.Time
	serving  Player // nil unless it is connected
}

func newDevice(ad ssdp.Advertisement) *Device {
	return &Device{udn: ad.UDN, recheck: make(chan struct{}, 1), location: ad.Location, lastSeen: time.Now()}
}

func (d *Device) onAdvertisement(ad ssdp.Advertisement, largeSite bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	moved := d.location != ad.Location
	d.location = ad.Location
	d.lastSeen = time.Now()

	// On a large site, checking every speaker that merely answers a search would be a burst of load.
	routineReply := ad.SearchReply && largeSite
	if d.serving == nil || moved || (d.serving.RecheckOnAdvertisement() && !routineReply) {
		d.Recheck()
	}
}

func (d *Device) setServing(player Player) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.serving = player
}

// Recheck asks for the connection to be verified soon, or tried again if it is down. It never waits.
func (d *Device) Recheck() { wake.Up(d.recheck) }

// AwaitRecheck waits until a recheck is asked for, and reports true, or until the timeout or the end of ctx.
func (d *Device) AwaitRecheck(ctx context.Context, timeout time.Duration) bool {
	select {
	case <-d.recheck:
		return true
	case <-time.After(timeout):
	case <-ctx.Done():
	}
	return false
}

// Location is the URL that the device last advertised. After a byebye there is none, and that is the error.
func (d *Device) Location() (string, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.location == "" {
		return "", errByeBye
	}
	return d.location, nil
}

// LastSeen is when the device last advertised itself or answered a Probe.
func (d *Device) LastSeen() time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.lastSeen
}
