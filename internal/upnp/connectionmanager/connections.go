// Package connectionmanager is the ConnectionManager service, for renderers and servers alike.
package connectionmanager

import (
	"context"
	"strings"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const faultConnection = 706

// role is what differs between the two ends of a connection.
type role struct {
	list      string // the result of GetProtocolInfo that it fills
	direction string
	instance  string // of AVTransport and RenderingControl
}

// Sink is the manager of a renderer. protocols is asked afresh for each request.
func Sink(protocols func() string) *upnp.Service {
	return role{"Sink", "Input", "0"}.manager(protocols)
}

// Source is the manager of a server.
func Source(protocols func() string) *upnp.Service {
	return role{"Source", "Output", "-1"}.manager(protocols)
}

// manager has no PrepareForConnection, so connection 0 is always there and is the only one.
func (r role) manager(protocols func() string) *upnp.Service {
	const kind = scpd.ConnectionManager
	var service *upnp.Service
	service = upnp.NewService(string(kind), kind.ID(), kind.Description(), map[string]upnp.Action{
		"GetProtocolInfo": func(context.Context, upnp.Call) (upnp.Args, error) {
			current := protocols()
			service.Set(upnp.Args{r.list + "ProtocolInfo": current})
			return upnp.Args{r.list: current}, nil
		},
		"GetCurrentConnectionIDs": func(context.Context, upnp.Call) (upnp.Args, error) {
			return upnp.Args{"ConnectionIDs": "0"}, nil
		},
		"GetCurrentConnectionInfo": func(_ context.Context, call upnp.Call) (upnp.Args, error) {
			if strings.Trim(call.Args["ConnectionID"], "0 \t\r\n") != "" {
				return nil, upnp.Errorf(faultConnection, "Invalid connection reference")
			}
			return upnp.Args{"RcsID": r.instance, "AVTransportID": r.instance, "PeerConnectionID": "-1", "Direction": r.direction, "Status": "OK"}, nil
		},
	})
	service.Set(upnp.Args{"SourceProtocolInfo": "", "SinkProtocolInfo": "", "CurrentConnectionIDs": "0"})
	service.Set(upnp.Args{r.list + "ProtocolInfo": protocols()})
	return service
}
