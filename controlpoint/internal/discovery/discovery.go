// Package discovery finds UPnP renderers by SSDP, picks the driver for each by its description, and
// keeps trying to connect to those that are lost. Speakers that dial in have no need of it.
package discovery

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/throttle"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/ssdp"
)

// maxDevices bounds the memory and the goroutines that advertisements can make a source use.
const maxDevices = 2048

// Driver is a kind of speaker that is found by SSDP.
type Driver interface {
	driver.Driver
	// SearchTarget is the device or service type that such speakers advertise.
	SearchTarget() string
	// Recognises reports whether a described device is of this kind.
	Recognises(*upnp.Remote) bool
}

// Player is what a Driver's NewPlayer must give.
type Player interface {
	driver.Player
	// Connect readies a speaker that has just been described. It may fail with ErrNotASpeaker.
	Connect(ctx context.Context, connection *Connection) error
	// Serve follows a Connect that succeeded. It keeps the speaker online until it is lost, and says why.
	Serve(ctx context.Context, connection *Connection) error
	// RecheckOnAdvertisement reports whether each advertisement is a reason to verify the connection,
	// as it is if that could reveal a restart.
	RecheckOnAdvertisement() bool
	// ReconnectInterval is the longest wait between attempts to reach the speaker after it has vanished.
	ReconnectInterval() time.Duration
}

// ErrNotASpeaker means that a renderer must not be played to, and so is not listed.
var ErrNotASpeaker = errors.New("it is not to be played to")

// Subscriber keeps a GENA subscription alive until ctx ends.
type Subscriber interface {
	Subscribe(ctx context.Context, service *upnp.RemoteService, notify func(upnp.Args))
}

// Config says where to look, and for what.
type Config struct {
	Network  *lan.Network
	Hosts    []netip.Addr // on other subnets, which are searched by unicast
	Drivers  []Driver     // the first that recognises a device gets it
	Registry driver.Registry
	Limits   *throttle.Limits
	Ignore   func(udn string) bool
	// Saved reports whether the source has settings for a UDN. No flood of advertisements shuts such a speaker out.
	Saved func(udn string) bool
	Log   *slog.Logger
}

type discovery struct {
	Config
	tasks sync.WaitGroup

	mu      sync.Mutex
	devices map[string]*Device // by UDN
	stopped bool
}

// Run finds speakers and stays connected to them. It returns once ctx has ended and all are offline.
func Run(ctx context.Context, config Config) {
	d := &discovery{Config: config, devices: map[string]*Device{}}
	search := ssdp.Search{Hosts: d.Hosts, Spread: d.Limits.ReplySpread, Log: d.Log}
	for _, kind := range d.Drivers {
		search.Types = append(search.Types, kind.SearchTarget())
	}
	if err := search.Watch(ctx, d.Network, func(ad ssdp.Advertisement) { d.onAdvertisement(ctx, ad) }); err != nil {
		d.Log.Error("cannot look for speakers", "cause", err)
	}
	d.mu.Lock()
	d.stopped = true
	d.mu.Unlock()
	d.tasks.Wait()
}

// onAdvertisement runs on SSDP's goroutines, so it must not block.
func (d *discovery) onAdvertisement(ctx context.Context, ad ssdp.Advertisement) {
	if d.Ignore(ad.UDN) {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if device := d.devices[ad.UDN]; device != nil {
		device.onAdvertisement(ad, d.Limits.LargeSite())
		return
	}
	full := len(d.devices) >= maxDevices && !d.Saved(ad.UDN)
	if ad.ByeBye || d.stopped || full {
		return
	}
	device := newDevice(ad)
	d.devices[ad.UDN] = device
	d.tasks.Go(func() { d.stayConnected(ctx, device) })
}

// drop forgets a device unless the registry lists it, and reports whether it did.
func (d *discovery) drop(device *Device) bool {
	if !d.Registry.Drop(device.udn) {
		return false
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.devices, device.udn)
	return true
}
