package upnp

import (
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/anacrolix/dms/ssdp"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	alive      = "ssdp:alive"
	byebye     = "ssdp:byebye"
	rootDevice = "upnp:rootdevice"
)

var cacheControl = "max-age=" + strconv.Itoa(int(maxAge/time.Second))

// presence announces devices on one link, and answers searches for them there.
type presence struct {
	socket   *linkSocket
	origin   string // of the descriptions' URLs
	software string
	log      *slog.Logger
	budget   *replyBudget

	// An interface's other addresses only answer searches. Announcements reach every subnet on the
	// wire, and GUPnP drops a device that announces a second location which it cannot reach.
	announces bool

	mu      sync.Mutex
	devices map[*Device]*announcement
}

type announcement struct {
	announcer *ssdp.Server // nil if there is none
	repeat    *time.Timer
}

func (a *advertiser) openPresence(link lan.Link, announces bool) (*presence, error) {
	socket, err := openLinkSocket(link, ssdpPort)
	if err != nil {
		return nil, err
	}
	p := &presence{
		socket: socket, origin: "http://" + netip.AddrPortFrom(link.Prefix.Addr(), a.httpPort).String(),
		software: a.software, log: a.log, budget: a.budget, announces: announces,
		devices: map[*Device]*announcement{},
	}
	socket.ignore("NOTIFY")
	socket.receive(p.answer)
	return p, nil
}

func (p *presence) add(d *Device) {
	announcer, err := p.startAnnouncer(d)
	if err != nil {
		p.log.Warn("cannot announce a device", "interface", p.socket.link.Interface.Name, "error", err)
	}
	p.mu.Lock()
	a := &announcement{announcer: announcer}
	a.repeat = time.AfterFunc(firstRepeat, func() { p.refresh(d, a) })
	p.devices[d] = a
	p.mu.Unlock()
	p.notify(d, alive, hostOnlyTTL) // dms's messages do not loop back to this host
}

func (p *presence) startAnnouncer(d *Device) (*ssdp.Server, error) {
	if !p.announces {
		return nil, nil
	}
	link := p.socket.link
	// dms would answer searches at any rate and seconds late. It reads datagrams into a buffer of
	// the MTU's size, so with one byte it never recognises a search.
	link.Interface.MTU = 1
	announcer := &ssdp.Server{
		Interface:      link.Interface,
		AddrString:     ssdp.AddrString,
		NetAddr:        &net.UDPAddr{IP: ssdp.NetAddr.IP}, // for Init: on a port of its own, no multicast wakes it
		Server:         p.software,
		UUID:           d.UDN,
		Devices:        []string{d.Type},
		Services:       serviceTypes(d),
		IPFilter:       net.IP(link.Prefix.Addr().AsSlice()).Equal,
		Location:       func(net.IP) string { return p.location(d) },
		NotifyInterval: announceInterval,
		Logger:         slog.New(slog.DiscardHandler),
	}
	if err := announcer.Init(); err != nil {
		return nil, err
	}
	announcer.NetAddr = ssdp.NetAddr
	// Serve fails only when the interface has gone. After Close it still sleeps out its interval.
	go func() { _ = announcer.Serve() }()
	return announcer, nil
}

// refresh sends our copy of an announcement: soon after the first, then in step with dms's. It goes
// on the wire too, since UDP gets lost and dms skips link-local addresses.
func (p *presence) refresh(d *Device, a *announcement) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.devices[d] == a {
		a.repeat.Reset(announceInterval)
		p.notify(d, alive, linkTTL)
	}
}

func (p *presence) remove(d *Device) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if a := p.devices[d]; a != nil {
		p.withdraw(d, a)
		p.notify(d, byebye, linkTTL)
	}
}

func (p *presence) withdraw(d *Device, a *announcement) {
	delete(p.devices, d)
	a.repeat.Stop()
	if a.announcer != nil {
		a.announcer.Close()
	}
}

// close sends no byebye to this host, where the devices live on through other links.
func (p *presence) close() {
	p.socket.close()
	p.mu.Lock()
	defer p.mu.Unlock()
	for d, a := range p.devices {
		p.withdraw(d, a)
	}
}

func (p *presence) notify(d *Device, kind string, ttl int) {
	if kind == alive && !p.announces {
		return
	}
	for _, target := range targets(d) {
		header := []string{"HOST", ssdp.AddrString, "NT", target, "NTS", kind, "USN", usn(d, target)}
		if kind == alive {
			header = append(header, "CACHE-CONTROL", cacheControl, "LOCATION", p.location(d), "SERVER", p.software)
		}
		p.socket.multicast(formatDatagram("NOTIFY * HTTP/1.1", header...), ttl)
	}
}

func (p *presence) location(d *Device) string { return p.origin + d.path() + "description.xml" }

// targets lists all that a root device is known as (UDA 1.1, 1.2.2).
func targets(d *Device) []string {
	return append([]string{rootDevice, d.UDN, d.Type}, serviceTypes(d)...)
}

func serviceTypes(d *Device) []string {
	var types []string
	for _, service := range d.Services {
		if !slices.Contains(types, service.serviceType) {
			types = append(types, service.serviceType)
		}
	}
	return types
}

func usn(d *Device, target string) string {
	if satisfies(d.UDN, target) {
		return d.UDN
	}
	return d.UDN + "::" + target
}
