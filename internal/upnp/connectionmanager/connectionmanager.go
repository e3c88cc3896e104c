// Package connectionmanager implements the ConnectionManager service of UPnP AV, by which a MediaRenderer says which
// formats it plays and a MediaServer which it serves.
package connectionmanager

import (
	"context"
	"strings"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const faultInvalidConnection = 706

// endpoint holds what differs between a renderer's service and a server's.
type endpoint struct {
	protocolList string // the result of GetProtocolInfo that it fills: "Sink" or "Source"
	direction    string
	instanceID   string // of its AVTransport and RenderingControl, or -1 if it has none
}

// Sink returns the service of a renderer. protocols returns its protocolInfo list, and is called at each request.
func Sink(protocols func() string) *upnp.Service {
	return newService(endpoint{protocolList: "Sink", direction: "Input", instanceID: "0"}, protocols)
}

// Source returns the service of a server. protocols returns its protocolInfo list, and is called at each request.
func Source(protocols func() string) *upnp.Service {
	return newService(endpoint{protocolList: "Source", direction: "Output", instanceID: "-1"}, protocols)
}

// newService makes a service without PrepareForConnection, so connection 0 always exists and is the only one.
func newService(e endpoint, protocols func() string) *upnp.Service {
	const kind = scpd.ConnectionManager
	var service *upnp.Service
	service = upnp.NewService(string(kind), kind.ID(), kind.Description(), map[string]upnp.Action{
		"GetProtocolInfo": func(context.Context, upnp.Call) (upnp.Args, error) {
			current := protocols()
			service.Set(upnp.Args{e.protocolList + "ProtocolInfo": current})
			return upnp.Args{e.protocolList: current}, nil
		},
		"GetCurrentConnectionIDs": func(context.Context, upnp.Call) (upnp.Args, error) {
			return upnp.Args{"ConnectionIDs": "0"}, nil
		},
		"GetCurrentConnectionInfo": e.getCurrentConnectionInfo,
	})
	service.Set(upnp.Args{"SourceProtocolInfo": "", "SinkProtocolInfo": "", "CurrentConnectionIDs": "0"})
	service.Set(upnp.Args{e.protocolList + "ProtocolInfo": protocols()})
	return service
}

func (e endpoint) getCurrentConnectionInfo(_ context.Context, call upnp.Call) (upnp.Args, error) {
	isZeroOrMissing := strings.Trim(call.Args["ConnectionID"], "0 \t\r\n") == ""
	if !isZeroOrMissing {
		return nil, upnp.Errorf(faultInvalidConnection, "Invalid connection reference")
	}
	return upnp.Args{
		"RcsID":            e.instanceID,
		"AVTransportID":    e.instanceID,
		"PeerConnectionID": "-1",
		"Direction":        e.direction,
		"Status":           "OK",
	}, nil
}
