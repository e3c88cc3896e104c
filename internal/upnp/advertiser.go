package upnp

import (
	"log/slog"
	"sync"

	"github.com/driftless/driftless/internal/network/lan"
)

// advertiser keeps a server's devices known on every link, as links come and go.
type advertiser struct {
	httpPort uint16
	software string
	log      *slog.Logger
	budget   *replyBudget

	mu      sync.Mutex
	devices map[*Device]bool
	links   perLink[*presence]
	plugged carriers
}

func newAdvertiser(httpPort uint16, software string, log *slog.Logger) *advertiser {
	return &advertiser{
		httpPort: httpPort, software: software, log: log, budget: newReplyBudget(),
		devices: map[*Device]bool{}, links: perLink[*presence]{},
	}
}

func (a *advertiser) close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.links.closeAll()
}

func (a *advertiser) follow(links []lan.Link) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	changed := len(a.plugged.regained(links)) > 0
	for key, p := range a.links {
		if p.announces != isPrimary(p.socket.link, links) {
			a.links.drop(key)
			controlTransport.CloseIdleConnections() // those from an address that has gone would only time out
			changed = true
		}
	}
	for _, p := range a.links {
		if changed { // neighbours may have given up, or know only a link that has gone
			for d := range a.devices {
				p.notify(d, alive, linkTTL)
			}
		}
	}
	return a.links.follow(links, func(link lan.Link) (*presence, error) {
		p, err := a.openPresence(link, isPrimary(link, links))
		if err != nil {
			return nil, err
		}
		for d := range a.devices {
			p.add(d)
		}
		return p, nil
	})
}

func (a *advertiser) add(d *Device) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.devices[d] = true
	for _, p := range a.links {
		p.add(d)
	}
}

func (a *advertiser) remove(d *Device) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.devices, d)
	for _, p := range a.links {
		p.remove(d)
	}
}

// repeat announces d out of turn, which dms cannot do.
func (a *advertiser) repeat(d *Device) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.devices[d] {
		for _, p := range a.links {
			p.notify(d, alive, linkTTL)
		}
	}
}
