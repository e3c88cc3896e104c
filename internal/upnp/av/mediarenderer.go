// Package av has the standard services of a UPnP MediaRenderer: AVTransport, RenderingControl and
// ConnectionManager. Speakers and groups both show them to apps.
package av

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// EventInterval is the moderation that both services' specifications ask of LastChange.
const EventInterval = 200 * time.Millisecond

// deviceMarkers make Windows offer the device for casting.
const deviceMarkers = `<dlna:X_DLNADOC xmlns:dlna="urn:schemas-dlna-org:device-1-0">DMR-1.50</dlna:X_DLNADOC>` +
	`<pnpx:X_compatibleId xmlns:pnpx="http://schemas.microsoft.com/windows/pnpx/2005/11">MS_DigitalMediaDeviceClass_DMR_V001</pnpx:X_compatibleId>` +
	`<pnpx:X_deviceCategory xmlns:pnpx="http://schemas.microsoft.com/windows/pnpx/2005/11">MediaDevices</pnpx:X_deviceCategory>` +
	`<df:X_deviceCategory xmlns:df="http://schemas.microsoft.com/windows/2008/09/devicefoundation">Multimedia.DMR</df:X_deviceCategory>`

// Volume is the loudness of a speaker or a group, from 0 to 100.
type Volume interface {
	Volume() (level int, muted bool)
	SetVolume(ctx context.Context, level int) error
	SetMute(ctx context.Context, muted bool) error
}

// MediaRenderer is the MediaRenderer that apps see, for a speaker and for a group alike.
type MediaRenderer struct {
	// Zone is what it drives. Changes made directly reach apps too.
	Zone   *zone.Zone
	Device *upnp.Device

	volume               Volume
	transport, rendering *upnp.Service
	publishing           sync.Mutex // so that an older state cannot overtake a newer
}

// NewMediaRenderer makes a renderer with no speakers behind it yet. The caller calls PublishVolume before it
// announces the device, and after each change that the front did not ask for.
func NewMediaRenderer(udn, model string, now func() clock.Ref, opener input.Opener, volume Volume) *MediaRenderer {
	f := &MediaRenderer{volume: volume}
	f.transport = withLastChange(scpd.AVTransport, f.transportActions())
	f.rendering = withLastChange(scpd.RenderingControl, f.renderingActions())
	f.Device = &upnp.Device{
		Type: scpd.MediaRenderer, UDN: udn, Model: model, ExtraXML: deviceMarkers,
		Services: []*upnp.Service{f.transport, f.rendering, newConnectionManager()},
	}
	f.publishing.Lock()
	f.Zone = zone.New(now, opener, f.publishTransport)
	f.publishing.Unlock()
	f.publishTransport()
	return f
}

func withLastChange(service scpd.Service, actions map[string]upnp.Action) *upnp.Service {
	s := NewService(service, actions)
	s.Moderate(EventInterval, func(changed upnp.Args) upnp.Args { return upnp.Args{"LastChange": service.LastChange(changed)} })
	return s
}

func (f *MediaRenderer) publishTransport() {
	f.publishing.Lock()
	defer f.publishing.Unlock()
	f.transport.Set(transportVariables(f.Zone.Status()))
}

// PublishVolume tells subscribers of the volume as it is now.
func (f *MediaRenderer) PublishVolume() {
	f.publishing.Lock()
	defer f.publishing.Unlock()
	level, muted := f.volume.Volume()
	f.rendering.Set(upnp.Args{"Volume": Decimal(level), "Mute": upnp.Boolean(muted), "PresetNameList": defaultPreset})
}

// onInstance makes an action of one that needs no InstanceID. There is only instance 0, which is
// also what a call without one means.
func onInstance(invalid int, action func(context.Context, upnp.Call, *Arguments) (upnp.Args, error)) upnp.Action {
	return func(ctx context.Context, call upnp.Call) (upnp.Args, error) {
		args := ArgumentsOf(call)
		if id := args.Optional("InstanceID"); strings.Trim(id, "0") != "" {
			return nil, upnp.Errorf(invalid, "Invalid InstanceID")
		}
		return action(ctx, call, args)
	}
}
