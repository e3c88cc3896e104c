// Package upnp speaks the UPnP Device Architecture (UDA) for both devices and control points: SSDP,
// descriptions, SOAP and GENA, over IPv4. It knows no particular service.
package upnp

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"runtime"
	"strings"
	"sync"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
)

const pathPrefix = "/upnp/"

// Stack hosts root devices, and takes the events of subscriptions.
type Stack struct {
	network  *lan.Network
	addr     netip.AddrPort
	software string
	log      *slog.Logger

	http        *httpserver.Server
	advertiser  *advertiser
	subscribers subscriberTable
	events      eventStore
	inboxes     sync.Map // *inbox by the token in its callback

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	devices map[string]*hostedDevice // by path segment
	page    func(local netip.Addr) string
}

// hostedDevice is a device from Add until Remove, which ends ctx.
type hostedDevice struct {
	*Device
	ctx    context.Context
	cancel context.CancelFunc
}

func (s *Stack) followLinks() {
	if err := s.advertiser.follow(s.http.Links()); err != nil {
		s.log.Debug("cannot take part in UPnP discovery", "error", err)
	}
	s.inboxes.Range(func(_, box any) bool {
		s.checkCallback(box.(*inbox))
		return true
	})
}

// Add serves and announces a root device, in place of any other with its UDN.
func (s *Stack) Add(d *Device) {
	s.mu.Lock()
	defer s.mu.Unlock()
	previous := s.devices[d.segment()]
	if s.ctx.Err() != nil || previous != nil && previous.Device == d {
		return
	}
	if previous != nil {
		s.remove(previous)
	}
	ctx, cancel := context.WithCancel(s.ctx)
	s.devices[d.segment()] = &hostedDevice{d, ctx, cancel}
	d.onRename(func() { s.advertiser.repeat(d) })
	s.advertiser.add(d)
}

// Remove says byebye for a device and ends the subscriptions to it.
func (s *Stack) Remove(d *Device) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if hosted := s.devices[d.segment()]; hosted != nil && hosted.Device == d {
		s.remove(hosted)
	}
}

func (s *Stack) remove(d *hostedDevice) {
	delete(s.devices, d.segment())
	d.cancel()
	d.onRename(nil)
	s.advertiser.remove(d.Device)
}

// Close removes every device, and closes the listener and all connections.
func (s *Stack) Close() {
	s.mu.Lock()
	s.cancel()
	for _, d := range s.devices {
		s.remove(d)
	}
	s.mu.Unlock()
	s.running.Wait()
	s.subscribers.wait()
}

func (s *Stack) deviceOf(r *http.Request) *hostedDevice {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.devices[r.PathValue("device")]
}

func (s *Stack) forService(serve func(http.ResponseWriter, *http.Request, *hostedDevice, *Service)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if device := s.deviceOf(r); device != nil {
			for _, service := range device.Services {
				if service.segment() == r.PathValue("service") {
					serve(w, r, device, service)
					return
				}
			}
		}
		http.NotFound(w, r)
	}
}

// softwareHeader claims UPnP 1.0, as dms's announcements lack the BOOTID of 1.1.
func softwareHeader(product string) string {
	return strings.ToUpper(runtime.GOOS[:1]) + runtime.GOOS[1:] + "/1.0 UPnP/1.0 " + product
}

// ServerHeader is the SERVER header that UPnP asks of an HTTP server. product is like "driftless/1.2".
func ServerHeader(product string) string { return softwareHeader(product) }

// Mount adds the routes under /upnp/ to server, and starts SSDP on the links that reach it. log may be nil.
func Mount(server *httpserver.Server, log *slog.Logger) (*Stack, error) {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	s := &Stack{http: server, network: server.Network(), addr: server.Addr(), software: server.ServerHeader(), log: log, devices: map[string]*hostedDevice{}}
	s.advertiser = newAdvertiser(s.addr.Port(), s.software, log)
	if err := s.advertiser.follow(server.Links()); err != nil {
		return nil, fmt.Errorf("cannot take part in UPnP discovery: %w", err)
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	routes := http.NewServeMux()
	routes.HandleFunc("GET "+pathPrefix+"{device}/description.xml", s.serveDescription)
	routes.HandleFunc("GET "+pathPrefix+"{device}/{service}/scpd.xml", s.forService(serveSCPD))
	routes.HandleFunc("POST "+pathPrefix+"{device}/{service}/control", s.forService(s.serveAction))
	routes.HandleFunc("SUBSCRIBE "+pathPrefix+"{device}/{service}/event", s.forService(s.serveSubscribe))
	routes.HandleFunc("UNSUBSCRIBE "+pathPrefix+"{device}/{service}/event", s.forService(s.serveUnsubscribe))
	routes.HandleFunc("NOTIFY "+inboxPath+"{token}", s.serveEvent)
	server.Mount(pathPrefix, routes)
	s.running.Go(func() {
		defer s.advertiser.close()
		s.network.Watch(s.ctx, s.followLinks)
	})
	return s, nil
}
