// Package av has the standard services of a UPnP MediaRenderer: AVTransport, RenderingControl and
// ConnectionManager. Speakers and groups both present them to DLNA apps. The package also has the
// helpers for arguments that a speaker's Playout service shares with these.
package av

import (
	"context"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// deviceMarkers are the elements of a device description without which Windows does not list the
// device under "Cast to Device".
const deviceMarkers = `<dlna:X_DLNADOC xmlns:dlna="urn:schemas-dlna-org:device-1-0">DMR-1.50</dlna:X_DLNADOC>` +
	`<pnpx:X_compatibleId xmlns:pnpx="http://schemas.microsoft.com/windows/pnpx/2005/11">` +
	`MS_DigitalMediaDeviceClass_DMR_V001</pnpx:X_compatibleId>` +
	`<pnpx:X_deviceCategory xmlns:pnpx="http://schemas.microsoft.com/windows/pnpx/2005/11">` +
	`MediaDevices</pnpx:X_deviceCategory>` +
	`<df:X_deviceCategory xmlns:df="http://schemas.microsoft.com/windows/2008/09/devicefoundation">` +
	`Multimedia.DMR</df:X_deviceCategory>`

// Volume is the volume control of a speaker or a group. Its level is from 0 to 100.
type Volume interface {
	Volume() (level int, muted bool)
	SetVolume(ctx context.Context, level int) error
	SetMute(ctx context.Context, muted bool) error
}

// Host owns the zone that a renderer controls, and decides which speakers that plays on.
type Host interface {
	// Zone gives the zone as it is now. It must not wait.
	Zone() *zone.Zone
	// Play starts or resumes the zone, and has the errors of zone.Zone.Play.
	Play() error
}

// ownZone is the host of a renderer whose zone always has the same speakers.
type ownZone struct{ zone *zone.Zone }

func (o *ownZone) Zone() *zone.Zone { return o.zone }
func (o *ownZone) Play() error      { return o.zone.Play() }

// MediaRenderer is the UPnP device through which apps control a zone: a speaker's own, or a group's.
type MediaRenderer struct {
	// Device is for the caller to name and to serve.
	Device *upnp.Device

	host                 Host
	volume               Volume
	describer            atomic.Pointer[Describer]
	transport, rendering *upnp.Service
	publishing           sync.Mutex // held from reading a state to publishing it, to keep events in order
}

// NewMediaRenderer makes a renderer with a zone of its own, which has no members yet. The caller must call
// PublishVolume before it advertises the device, and after each change of volume that is not made through
// RenderingControl.
func NewMediaRenderer(udn, model string, now func() clock.Ref, opener input.Opener, volume Volume) *MediaRenderer {
	host := &ownZone{}
	r := NewHostedRenderer(udn, model, host, volume)
	r.publishing.Lock() // the zone may call PublishTransport before it is set
	host.zone = zone.New(now, opener, r.PublishTransport)
	r.publishing.Unlock()
	r.PublishTransport()
	return r
}

// NewHostedRenderer is NewMediaRenderer for a zone that belongs to a host. The caller must also call PublishTransport
// before it advertises the device, and after each change of the zone's status.
func NewHostedRenderer(udn, model string, host Host, volume Volume) *MediaRenderer {
	r := &MediaRenderer{host: host, volume: volume}
	r.transport = newLastChangeService(scpd.AVTransport, r.transportActions())
	r.rendering = newLastChangeService(scpd.RenderingControl, r.renderingActions())
	r.Device = &upnp.Device{
		Type: scpd.MediaRenderer, UDN: udn, Model: model, ExtraXML: deviceMarkers,
		Services: []*upnp.Service{r.transport, r.rendering, newConnectionManager()},
	}
	return r
}

// Zone plays what apps ask for. Changes that are made to it directly are evented to apps too.
func (r *MediaRenderer) Zone() *zone.Zone { return r.host.Zone() }

// PublishTransport sends the zone's status to subscribers, if it has changed.
func (r *MediaRenderer) PublishTransport() {
	r.publishing.Lock()
	defer r.publishing.Unlock()
	r.transport.Set(transportVariables(r.status(netip.Addr{})))
}

// PublishVolume sends the current volume and mute to subscribers, if they have changed.
func (r *MediaRenderer) PublishVolume() {
	r.publishing.Lock()
	defer r.publishing.Unlock()
	level, muted := r.volume.Volume()
	r.rendering.Set(upnp.Args{
		"Volume":         Decimal(level),
		"Mute":           upnp.Boolean(muted),
		"PresetNameList": defaultPreset,
	})
}
