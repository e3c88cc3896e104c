package controlpoint

import (
	"github.com/driftless/driftless/controlpoint/internal/hostname"
	"github.com/driftless/driftless/internal/network/mdns"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/contentdirectory"
	"github.com/driftless/driftless/scpd"
)

// What the source's own UPnP devices are called, before their host's name.
const (
	sourceDeviceName  = "driftless"
	libraryDeviceName = "Music"
)

func (a *assembly) sourceUDN() string { return a.settings.Current().UDN }

// libraryUDN is derived from the source's, so it lasts as long with nothing more to save.
func (a *assembly) libraryUDN() string { return upnp.UDNOf("library of " + a.sourceUDN()) }

// addDevices advertises the device by which commands find the source, and the library's MediaServer.
func (a *assembly) addDevices() {
	if a.onlySpeakers == nil {
		source := &upnp.Device{Type: scpd.Source, UDN: a.sourceUDN(), Model: "driftless source"}
		source.SetName(hostname.DeviceName(sourceDeviceName, 1))
		a.upnp.Add(source)
	}
	if music := a.music.Library; music != nil {
		contentdirectory.Serve(a.http, a.upnp, music, a.libraryUDN(), hostname.DeviceName(libraryDeviceName, 1))
	}
}

// onHostName has the HTTP server accept the name that has been won, and numbers the devices' names to match.
func (a *assembly) onHostName(name mdns.Name) {
	a.http.SetAlias(name.Host)
	if name.Host == "" {
		return
	}
	a.upnp.Rename(a.sourceUDN(), hostname.DeviceName(sourceDeviceName, name.Number))
	a.upnp.Rename(a.libraryUDN(), hostname.DeviceName(libraryDeviceName, name.Number))
	a.service.Rooms.SetNameSuffix(hostname.GroupSuffix(name.Number))
}
