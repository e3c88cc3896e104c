// Package upnp speaks the UPnP Device Architecture (UDA) for both devices and control points: SSDP,
// descriptions, SOAP and GENA, over IPv4. It knows no particular service.
package upnp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/network/lan"
)

const pathPrefix = "/upnp/"

// Server hosts root devices, takes the events of subscriptions, and guards any other HTTP routes.
type Server struct {
	network  *lan.Network
	addr     netip.AddrPort
	software string
	log      *slog.Logger

	http           *http.Server
	ownRoutes      *http.ServeMux
	otherRoutes    *http.ServeMux
	hostNames      []string
	alias          atomic.Value // one more, a string
	neighboursOnly atomic.Bool
	largeMessages  quota
	largeReplies   quota
	advertiser     *advertiser
	subscribers    subscriberTable
	events         eventStore
	inboxes        sync.Map // *inbox by the token in its callback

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

// Serve starts one HTTP server on listener, and SSDP on those of network's links that reach it.
// product is like "driftless/1.2". The listener is the server's to close, even after an error.
//
// dms reports a harmless failure to set a hop limit on slog's default logger, for each device and
// link. A program that wants none of that makes the default one discard.
func Serve(listener net.Listener, network *lan.Network, product string, log *slog.Logger) (*Server, error) {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	s := &Server{
		network:     network,
		addr:        parseAddrPort(listener.Addr().String()),
		software:    softwareHeader(product),
		log:         log,
		ownRoutes:   http.NewServeMux(),
		otherRoutes: http.NewServeMux(),
		hostNames:   hostNames(),
		devices:     map[string]*hostedDevice{},
	}
	s.advertiser = newAdvertiser(s.addr.Port(), s.software, log)
	if err := s.advertiser.follow(s.reachableLinks()); err != nil {
		listener.Close()
		return nil, fmt.Errorf("cannot take part in UPnP discovery: %w", err)
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())

	s.ownRoutes.HandleFunc("GET "+pathPrefix+"{device}/description.xml", s.serveDescription)
	s.ownRoutes.HandleFunc("GET "+pathPrefix+"{device}/{service}/scpd.xml", s.forService(serveSCPD))
	s.ownRoutes.HandleFunc("POST "+pathPrefix+"{device}/{service}/control", s.forService(s.serveAction))
	s.ownRoutes.HandleFunc("SUBSCRIBE "+pathPrefix+"{device}/{service}/event", s.forService(s.serveSubscribe))
	s.ownRoutes.HandleFunc("UNSUBSCRIBE "+pathPrefix+"{device}/{service}/event", s.forService(s.serveUnsubscribe))
	s.ownRoutes.HandleFunc("NOTIFY "+inboxPath+"{token}", s.serveEvent)
	s.http = &http.Server{
		Handler:           http.HandlerFunc(s.guard),
		ConnState:         newConnectionTable(maxConnections, maxConnectionsPerHost).track,
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       requestTimeout, // lifted once the request is read, so it cuts no stream
		IdleTimeout:       serverIdleTimeout,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	s.running.Go(func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP server stopped", "error", err)
		}
	})
	s.running.Go(func() {
		defer s.advertiser.close()
		network.Watch(s.ctx, s.followLinks)
	})
	return s, nil
}

func (s *Server) followLinks() {
	if err := s.advertiser.follow(s.reachableLinks()); err != nil {
		s.log.Debug("cannot take part in UPnP discovery", "error", err)
	}
	s.inboxes.Range(func(_, box any) bool {
		s.checkCallback(box.(*inbox))
		return true
	})
}

// Handle adds a route, as in [http.ServeMux], behind the same guard as UPnP's own under /upnp/.
func (s *Server) Handle(pattern string, h http.Handler) {
	s.otherRoutes.Handle(pattern, http.MaxBytesHandler(h, maxRouteBodyBytes))
}

// Add serves and announces a root device, in place of any other with its UDN.
func (s *Server) Add(d *Device) {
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
func (s *Server) Remove(d *Device) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if hosted := s.devices[d.segment()]; hosted != nil && hosted.Device == d {
		s.remove(hosted)
	}
}

func (s *Server) remove(d *hostedDevice) {
	delete(s.devices, d.segment())
	d.cancel()
	d.onRename(nil)
	s.advertiser.remove(d.Device)
}

// Close removes every device, and closes the listener and all connections.
func (s *Server) Close() {
	s.mu.Lock()
	s.cancel()
	for _, d := range s.devices {
		s.remove(d)
	}
	s.mu.Unlock()
	s.http.Close()
	s.running.Wait()
	s.subscribers.wait()
}

// reachableLinks narrows the links to the listener's address, if it has a particular one.
func (s *Server) reachableLinks() []lan.Link {
	bound := s.addr.Addr()
	if bound.IsUnspecified() {
		return s.network.Links()
	}
	link, found := s.network.LinkTo(bound)
	if !found {
		return nil
	}
	link.Prefix = netip.PrefixFrom(bound, link.Prefix.Bits())
	return []lan.Link{link}
}

func (s *Server) deviceOf(r *http.Request) *hostedDevice {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.devices[r.PathValue("device")]
}

func (s *Server) forService(serve func(http.ResponseWriter, *http.Request, *hostedDevice, *Service)) http.HandlerFunc {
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
