package playout

import (
	"context"
	"sync"

	"github.com/driftless/driftless/controlpoint/internal/discovery"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// subscribe keeps subscriptions to the speaker's three services until ctx ends.
func (p *player) subscribe(ctx context.Context, connection *discovery.Connection) *sync.WaitGroup {
	handlers := map[scpd.Service]func(upnp.Args){
		scpd.Playout:          p.onPlayoutEvent,
		scpd.AVTransport:      p.onTransportEvent,
		scpd.RenderingControl: func(upnp.Args) { p.ReadVolume(ctx) },
	}
	subscriptions := new(sync.WaitGroup)
	for service, handle := range handlers {
		if remote := connection.Service(string(service)); remote != nil {
			subscriptions.Go(func() { p.driver.Subscriber.Subscribe(ctx, remote, handle) })
		}
	}
	return subscriptions
}

func (p *player) onPlayoutEvent(variables upnp.Args) {
	p.speaker.Reported()
	if injections, present := variables["Injections"]; present {
		p.onInjections(injections)
	}
	if name, present := variables["Name"]; present {
		p.speaker.Learn(func(saved *settings.Speaker) { saved.Name = label.Name(name) })
	}
	if output, present := variables["Output"]; present {
		p.setOutput(api.ParseOutput(output))
	}
	if problem, present := variables["OutputProblem"]; present {
		p.setOutputProblem(label.Shorten(problem))
		if problem == "" {
			p.speaker.OutputRecovered()
		}
	}
	p.onCueVariables(variables)
}

func (p *player) onInjections(injections string) {
	f := p.currentFeed()
	if f == nil {
		return
	}
	if !f.observe(injections) {
		// The event may be older than the feed, so only the answer to a fresh poll can end the feed.
		p.Recheck()
		return
	}
	if ppm := f.driftPPM(); ppm != nil {
		p.speaker.DriftMeasured(*ppm)
	}
}

func (p *player) setOutputProblem(problem string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.outputProblem = problem
}

func (p *player) onTransportEvent(variables upnp.Args) {
	state, present := scpd.ParseLastChange(variables["LastChange"])["TransportState"]
	if !present {
		return
	}
	p.mu.Lock()
	p.standalone = state != "" && state != "STOPPED" && state != "NO_MEDIA_PRESENT"
	p.mu.Unlock()
	if state == "PLAYING" {
		p.speaker.StartedStandalone()
	}
}
