// Package scpd holds the service descriptions (SCPD documents) of the UPnP services that driftless implements. It
// also parses and formats the values that those services exchange: DIDL-Lite metadata ([Item]), LastChange events,
// protocolInfo, times, and the timing reports of driftless's own Playout service ([Injections]). It does no I/O.
package scpd

import (
	"embed"
	"strings"
)

// Service is the type URN of a UPnP service.
type Service string

// The service types. All but Playout are standard UPnP AV services.
const (
	AVTransport       Service = "urn:schemas-upnp-org:service:AVTransport:1"
	RenderingControl  Service = "urn:schemas-upnp-org:service:RenderingControl:1"
	ConnectionManager Service = "urn:schemas-upnp-org:service:ConnectionManager:1"
	ContentDirectory  Service = "urn:schemas-upnp-org:service:ContentDirectory:1"
	// Playout is driftless's own service. Through it a speaker receives a feed (a timestamped audio stream from a
	// source), and reports when it plays the feed's frames. docs/reference/playout.md specifies it.
	Playout Service = "urn:driftless:service:Playout:1"
)

// The device types. Source is driftless's own: the daemon that sends audio to the speakers.
const (
	MediaRenderer = "urn:schemas-upnp-org:device:MediaRenderer:1"
	MediaServer   = "urn:schemas-upnp-org:device:MediaServer:1"
	Source        = "urn:driftless:device:Source:1"
)

//go:embed *.xml
var descriptions embed.FS

// name returns the short name in the URN, such as "AVTransport".
func (s Service) name() string {
	_, rest, _ := strings.Cut(string(s), ":service:")
	name, _, _ := strings.Cut(rest, ":")
	return name
}

// ID returns the serviceId that identifies the service in a device description.
func (s Service) ID() string {
	if strings.HasPrefix(string(s), "urn:driftless:") {
		return "urn:driftless:serviceId:" + s.name()
	}
	return "urn:upnp-org:serviceId:" + s.name()
}

// Description returns the service's SCPD document, or nil for a service that is not one of this package's.
func (s Service) Description() []byte {
	document, _ := descriptions.ReadFile(strings.ToLower(s.name()) + ".xml") // the only error is "no such file"
	return document
}
