package av

import (
	"context"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// eventInterval is the least time between LastChange events, as AVTransport:1 and RenderingControl:1
// both specify.
const eventInterval = 200 * time.Millisecond

// NewService makes a service from its description in package scpd. It panics unless actions holds
// exactly the actions that the description lists.
func NewService(service scpd.Service, actions map[string]upnp.Action) *upnp.Service {
	return upnp.NewService(string(service), service.ID(), service.Description(), actions)
}

// newLastChangeService makes a service whose variables are evented together, inside LastChange.
func newLastChangeService(service scpd.Service, actions map[string]upnp.Action) *upnp.Service {
	s := NewService(service, actions)
	s.Moderate(eventInterval, func(changed upnp.Args) upnp.Args {
		return upnp.Args{"LastChange": service.LastChange(changed)}
	})
	return s
}

// instanceAction is an action whose InstanceID has been checked.
type instanceAction func(context.Context, upnp.Call, *Arguments) (upnp.Args, error)

// checkInstance wraps an action so that it refuses any InstanceID but 0, with the error code fault. A
// missing InstanceID counts as 0.
func checkInstance(fault int, action instanceAction) upnp.Action {
	return func(ctx context.Context, call upnp.Call) (upnp.Args, error) {
		args := ArgumentsOf(call)
		if strings.Trim(args.Optional("InstanceID"), "0") != "" {
			return nil, upnp.Errorf(fault, "Invalid InstanceID")
		}
		return action(ctx, call, args)
	}
}
