// Package scpd holds the descriptions of the UPnP services that driftless offers, and reads and
// writes the values that they exchange. It does no I/O.
package scpd

import (
	"embed"
	"strings"
)

// Service is a service's type URN.
type Service string

// The services.
const (
	AVTransport       Service = "urn:schemas-upnp-org:service:AVTransport:1"
	RenderingControl  Service = "urn:schemas-upnp-org:service:RenderingControl:1"
	ConnectionManager Service = "urn:schemas-upnp-org:service:ConnectionManager:1"
	ContentDirectory  Service = "urn:schemas-upnp-org:service:ContentDirectory:1"
	// Playout takes a feed and says when it was heard. docs/playout.md specifies it.
	Playout Service = "urn:driftless:service:Playout:1"
)

// The types of the devices.
const (
	MediaRenderer = "urn:schemas-upnp-org:device:MediaRenderer:1"
	MediaServer   = "urn:schemas-upnp-org:device:MediaServer:1"
	Source        = "urn:driftless:device:Source:1"
)

//go:embed *.xml
var descriptions embed.FS

func (s Service) name() string {
	_, rest, _ := strings.Cut(string(s), ":service:")
	name, _, _ := strings.Cut(rest, ":")
	return name
}

// ID is the service's serviceId within a device.
func (s Service) ID() string {
	if strings.HasPrefix(string(s), "urn:driftless:") {
		return "urn:driftless:serviceId:" + s.name()
	}
	return "urn:upnp-org:serviceId:" + s.name()
}

// Description is the service's SCPD document, or nil for a service that is not one of this package's.
func (s Service) Description() []byte {
	document, _ := descriptions.ReadFile(strings.ToLower(s.name()) + ".xml")
	return document
}
