package ssdp

import (
	"log/slog"
	"sync"

	"github.com/driftless/driftless/internal/network/lan"
)

// Advertiser announces the devices of one HTTP server on each of its links, and answers searches for them.
// Its methods may be called from any goroutine.
type Advertiser struct {
	httpPort     uint16
	serverHeader string
	log          *slog.Logger
	limiter      *replyLimiter // shared by all links

	mu       sync.Mutex
	devices  map[*Device]bool
	links    *linkSet[*linkAdvertiser]
	carriers carrierTracker
}

// NewAdvertiser opens SSDP on links, for devices whose descriptions are served on httpPort. It fails only if there
// are links and none of them can be opened. Any other failure is logged, and SetLinks tries that link again.
func NewAdvertiser(links []lan.Link, httpPort uint16, serverHeader string, log *slog.Logger) (*Advertiser, error) {
	a := &Advertiser{
		httpPort:     httpPort,
		serverHeader: serverHeader,
		log:          log,
		limiter:      newReplyLimiter(),
		devices:      map[*Device]bool{},
		links:        newLinkSet[*linkAdvertiser](log, "apps and sources cannot find this device on an interface"),
	}
	a.carriers.update(links)
	if err := a.links.start(links, a.opener(links)); err != nil {
		return nil, err
	}
	return a, nil
}

// SetLinks follows a change in the host's links.
func (a *Advertiser) SetLinks(links []lan.Link) {
	a.mu.Lock()
	defer a.mu.Unlock()
	// The devices are announced again when a cable is plugged back in, as control points may have given up on them,
	// and when an interface's primary address changes, as control points may know only the old one.
	announceAgain := len(a.carriers.update(links)) > 0
	for key, l := range a.links.open {
		if l.primary != isPrimary(l.socket.link, links) {
			a.links.drop(key)
			announceAgain = true
		}
	}
	if announceAgain {
		for d := range a.devices {
			a.announceLocked(d)
		}
	}
	a.links.update(links, a.opener(links))
}

// opener returns the function that opens one of links and adds the devices to it. That function needs a.mu held,
// once a is in use.
func (a *Advertiser) opener(links []lan.Link) func(lan.Link) (*linkAdvertiser, error) {
	return func(link lan.Link) (*linkAdvertiser, error) {
		l, err := a.openLink(link, isPrimary(link, links))
		if err != nil {
			return nil, err
		}
		for d := range a.devices {
			l.add(d)
		}
		return l, nil
	}
}

// Add announces d, at once and then periodically, and answers searches for it.
func (a *Advertiser) Add(d *Device) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.devices[d] = true
	for _, l := range a.links.open {
		l.add(d)
	}
}

// Announce sends an extra announcement of d, so that control points read its description again. It does nothing
// unless d has been added.
func (a *Advertiser) Announce(d *Device) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.devices[d] {
		a.announceLocked(d)
	}
}

func (a *Advertiser) announceLocked(d *Device) {
	for _, l := range a.links.open {
		l.sendAlive(d)
	}
}

// Remove stops advertising d, and sends ssdp:byebye for it.
func (a *Advertiser) Remove(d *Device) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.devices, d)
	for _, l := range a.links.open {
		l.remove(d)
	}
}

// Close closes the sockets. Remove the devices first, or programs on this host are not told that they have gone.
func (a *Advertiser) Close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.links.close()
}
