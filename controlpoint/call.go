package controlpoint

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

var (
	errOffline  = errors.New("it is offline: check that `driftless speaker` runs there")
	errNoAnswer = errors.New("it does not answer")
)

func (l *link) call(ctx context.Context, service scpd.Service, action string, nameValues ...string) (upnp.Args, error) {
	remote := l.Service(string(service))
	if remote == nil {
		return nil, upnp.Errorf(401, "it has no service %s", service)
	}
	if service != scpd.Playout {
		nameValues = append([]string{"InstanceID", "0"}, nameValues...)
	}
	if l.stock != nil {
		return l.stock.Call(ctx, remote, action, nameValues...)
	}
	return remote.Call(ctx, action, nameValues...)
}

// call performs an action for a user, and words its failure for them.
func (sp *speaker) call(ctx context.Context, service scpd.Service, action string, nameValues ...string) (upnp.Args, error) {
	l, _ := sp.state()
	if l == nil {
		return nil, errOffline
	}
	reply, err := l.call(ctx, service, action, nameValues...)
	switch code, description := upnp.FaultOf(err); {
	case code == scpd.FaultInUse:
		return nil, zone.ErrTaken
	case code != 0:
		return nil, errors.New(label.Shorten(description))
	case err != nil:
		sp.check()
		return nil, fmt.Errorf("%w at %s: check that it is on and connected", errNoAnswer, l.Addr)
	}
	return reply, nil
}

// each runs a task for all the speakers at once, so that a slow one holds up no other, and gives
// their errors in the same order.
func each(speakers []*speaker, task func(*speaker) error) []error {
	errs := make([]error, len(speakers))
	var tasks sync.WaitGroup
	for i, sp := range speakers {
		tasks.Go(func() {
			if err := task(sp); err != nil {
				errs[i] = fmt.Errorf("%s: %w", sp.Name(), err)
			}
		})
	}
	tasks.Wait()
	return errs
}
