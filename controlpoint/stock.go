package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver/dlna"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	// Some renderers say goodbye and announce themselves again a second later.
	goodbyeGrace = 3 * time.Second
	// Searches are answered every 30 s. A renderer that has missed two is looked for at its address.
	unseenFor = 70 * time.Second
)

// stockSettings is what is kept of another maker's renderer, which can keep nothing for us.
type stockSettings struct {
	// Named is set once someone has asked for it. Until then it gets no command, and is forgotten when it goes.
	Named     bool        `json:"named"`
	Label     string      `json:"label,omitempty"` // in place of its own name
	MaxVolume *int        `json:"max_volume,omitempty"`
	Pinned    dlna.Choice `json:"pinned"`
	Memory    dlna.Memory `json:"memory"`
}

// editStock changes a copy of the stock settings, if there are any.
func (v *speakerSettings) editStock(edit func(*stockSettings)) {
	if v.Stock != nil {
		v.Stock = new(*v.Stock)
		edit(v.Stock)
	}
}

// stockSettings is nil for one of our own speakers.
func (sp *speaker) stockSettings() *stockSettings {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.saved.Stock
}

func (sp *speaker) isStock() bool { return sp.stockSettings() != nil }

func (sp *speaker) newRenderer() *dlna.Renderer {
	s := sp.source
	return dlna.New(dlna.Source{Streams: &s.streams, Port: s.port, Now: s.reference.Now, Log: s.host.Log}, func(m dlna.Memory) {
		sp.noteDrift(m.PPM)
		s.learn(func(v *settings) { v.speaker(sp.udn).editStock(func(v *stockSettings) { v.Memory = m }) })
	})
}

// name notes that someone has asked for these speakers.
func (s *Source) name(speakers []*speaker) {
	if slices.ContainsFunc(speakers, func(sp *speaker) bool { v := sp.stockSettings(); return v != nil && !v.Named }) {
		s.learn(func(all *settings) {
			for _, sp := range speakers {
				all.speaker(sp.udn).editStock(func(v *stockSettings) { v.Named = true })
			}
		})
	}
}

// forgetPassersBy drops the stock renderers that nobody has named, or only the one with a UDN.
func (v *settings) forgetPassersBy(udn string) {
	v.Speakers = slices.DeleteFunc(v.Speakers, func(v speakerSettings) bool {
		return v.Stock != nil && !v.Stock.Named && cmp.Or(udn, v.UDN) == v.UDN
	})
}

func (sp *speaker) stockDevice(l *link) (dlna.Device, error) {
	saved := sp.stockSettings()
	if saved == nil || l == nil {
		return dlna.Device{}, errOffline
	}
	return dlna.Device{
		Remote: l.Remote, Family: l.family, Pinned: saved.Pinned, Memory: saved.Memory,
		Transport: dlna.ServiceOf(l.Remote, scpd.AVTransport), Connections: dlna.ServiceOf(l.Remote, scpd.ConnectionManager),
	}, nil
}

func (sp *speaker) openStock(ctx context.Context, l *link, request zone.OpenRequest) (zone.Feed, error) {
	device, err := sp.stockDevice(l)
	if err != nil {
		return nil, err
	}
	f, err := sp.renderer.Open(ctx, device, request)
	sp.check() // either to see whether it has gone, or to read its volume
	return f, err
}

// inUse reports whether a stock renderer is playing for us or is in a group, so that its volume matters.
func (sp *speaker) inUse() bool {
	if _, playing := sp.renderer.Report(); playing {
		return true
	}
	sp.source.mu.Lock()
	defer sp.source.mu.Unlock()
	return slices.ContainsFunc(sp.source.settings.Groups, func(g groupSettings) bool { return slices.Contains(g.Speakers, sp.udn) })
}

// keepStock holds a stock renderer online until it is gone. While it is in use its volume is polled, and
// its events are hints to poll sooner.
func (sp *speaker) keepStock(ctx context.Context, l *link) error {
	defer sp.source.learn(func(v *settings) { v.forgetPassersBy(sp.udn) })
	ctx, cancel := context.WithCancel(ctx)
	var subscription sync.WaitGroup
	defer subscription.Wait()
	defer cancel()
	subscribe := sync.OnceFunc(func() {
		if service := l.Service(string(scpd.RenderingControl)); service != nil {
			hints := make(chan struct{}, 1)
			subscription.Go(func() { sp.followHints(ctx, l, hints) })
			subscription.Go(func() {
				defer close(hints)
				sp.source.server.Subscribe(ctx, service, func(upnp.Args) {
					wake.Up(hints)
				})
			})
		}
	})
	for ctx.Err() == nil {
		if sp.inUse() {
			subscribe()
			brief, cancel := context.WithTimeout(ctx, callTimeout)
			sp.greetVolume(brief, l)
			cancel()
			sp.keepUnderCap(ctx, l)
		}
		if doubted := sp.await(ctx, heartbeat); doubted || sp.unseenFor() > unseenFor {
			if err := sp.probe(ctx, l); err != nil {
				sp.renderer.Vanished()
				return err
			}
		}
	}
	return ctx.Err()
}

// followHints reads the volume after events, but not so often that a flood of them crowds out the polls.
func (sp *speaker) followHints(ctx context.Context, l *link, hints <-chan struct{}) {
	for range hints {
		sp.volumeEvent(ctx, l)
		sp.keepUnderCap(ctx, l)
		wake.After(ctx, checkSpacing)
	}
}

// keepUnderCap turns down a renderer that is too loud while it plays for us, as it knows of no limit itself.
func (sp *speaker) keepUnderCap(ctx context.Context, l *link) {
	if _, playing := l.stock.Report(); playing {
		_ = sp.turnDownTo(ctx, sp.knownLoudness().max) // it is tried again at the next reading
	}
}

func (sp *speaker) turnDownTo(ctx context.Context, limit int) error {
	if sp.knownLoudness().Level <= limit {
		return nil
	}
	return sp.adjust(ctx, scpd.RenderingControl, "SetVolume", "Channel", "Master", "DesiredVolume", strconv.Itoa(limit))
}

// probe looks whether the renderer is still where it was.
func (sp *speaker) probe(ctx context.Context, l *link) error {
	if _, err := sp.announced(); err != nil {
		wake.After(ctx, goodbyeGrace)
	}
	if _, err := sp.describeAt(ctx, l.Location); err != nil {
		return err
	}
	sp.mu.Lock()
	defer sp.mu.Unlock()
	sp.seen, sp.location = time.Now(), cmp.Or(sp.location, l.Location)
	return nil
}

func (sp *speaker) unseenFor() time.Duration {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return time.Since(sp.seen)
}

var errNoSpeaker = errors.New("it is not to be played to")
