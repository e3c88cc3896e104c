package dlna

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/discovery"
	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/throttle"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	// byeByeGrace allows for renderers that send a byebye and advertise themselves again a second later.
	byeByeGrace = 3 * time.Second
	// probeAfter is when a silent renderer is looked for at its address: it has missed two searches,
	// which come every 30 s.
	probeAfter = 70 * time.Second
)

// RecheckOnAdvertisement is false, as a renderer that stays at its address should get no needless requests.
func (*player) RecheckOnAdvertisement() bool { return false }

func (*player) ReconnectInterval() time.Duration { return discovery.LastRetry }

// Connect refuses another source's group, and a Sonos that follows another. It sends no command.
func (p *player) Connect(ctx context.Context, connection *discovery.Connection) error {
	ctx, cancel := context.WithTimeout(ctx, driver.CallTimeout)
	defer cancel()
	// Any other error of CheckZone comes up again, and is shown, when the renderer is played to.
	if connection.Model == p.driver.GroupModel || errors.Is(CheckZone(ctx, connection.Family), ErrPassive) {
		return discovery.ErrNotASpeaker
	}
	return nil
}

// Serve keeps the renderer online until a probe fails. While it is in use, its volume is polled at each
// heartbeat, and sooner after an event.
func (p *player) Serve(ctx context.Context, connection *discovery.Connection) (lost error) {
	p.Attach(connection)
	p.speaker.SetOnline(connection.Name, connection.Addr)
	ctx, cancel := context.WithCancel(ctx)
	var tasks sync.WaitGroup
	defer func() {
		p.Detach()
		p.speaker.SetOffline(lost)
		cancel()
		tasks.Wait()
	}()

	subscribed := false
	for ctx.Err() == nil {
		if p.inUse() {
			if !subscribed {
				subscribed = true
				tasks.Go(func() { p.followVolumeEvents(ctx, connection) })
			}
			p.speaker.SendPendingVolume(ctx)
			p.pollVolume(ctx)
		}
		recheck := connection.Device.AwaitRecheck(ctx, throttle.Heartbeat)
		if !recheck && time.Since(connection.Device.LastSeen()) <= probeAfter {
			continue
		}
		if _, err := connection.Device.Location(); err != nil {
			wake.After(ctx, byeByeGrace)
		}
		if err := connection.Probe(ctx); err != nil {
			p.renderer.Vanished()
			return err
		}
	}
	return ctx.Err()
}

// inUse reports whether the renderer plays for us or is in a group, so that its volume matters.
func (p *player) inUse() bool {
	_, playing := p.renderer.Report()
	return playing || p.speaker.InSavedGroup()
}

// followVolumeEvents polls the volume after each event, until ctx ends. The polls are spaced, so that a
// flood of events cannot hold up the polls of the position.
func (p *player) followVolumeEvents(ctx context.Context, connection *discovery.Connection) {
	service := connection.Service(string(scpd.RenderingControl))
	if service == nil {
		return
	}
	events := make(chan struct{}, 1)
	go func() {
		defer close(events)
		p.driver.Subscriber.Subscribe(ctx, service, func(upnp.Args) { wake.Up(events) })
	}()
	for range events {
		p.pollVolume(ctx)
		wake.After(ctx, discovery.CheckSpacing)
	}
}
