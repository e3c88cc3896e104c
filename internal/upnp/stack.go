// Package upnp implements the UPnP Device Architecture (UDA) over IPv4, for both devices and control points. It knows
// no particular service.
//
// This package has devices, services and their descriptions, and joins the three protocols, each of which has a
// package of its own: ssdp for discovery, soap for control and gena for eventing.
//
// To be a device, make a [Device] with its [Service] values, and add it to the [Stack] that [Mount] puts on an HTTP
// server. To control one, find it with ssdp.Watch, read it with [Describe], and use [RemoteService.Call] and
// [Stack.Subscribe].
package upnp

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"sync"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/gena"
	"github.com/driftless/driftless/internal/upnp/icon"
	"github.com/driftless/driftless/internal/upnp/ssdp"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	pathPrefix   = "/upnp/"
	callbackPath = pathPrefix + "events/"
)

// Stack is UPnP on one HTTP server. It hosts root devices, and receives the events of subscriptions to remote ones.
type Stack struct {
	server     *httpserver.Server
	log        *slog.Logger
	advertiser *ssdp.Advertiser
	publisher  *gena.Publisher
	subscriber *gena.Subscriber

	ctx       context.Context // ends at Close
	cancel    context.CancelFunc
	following sync.WaitGroup // the goroutine of followLinks

	mu              sync.Mutex
	devices         map[string]*hostedDevice // by path segment
	presentationURL func(local netip.Addr) string
}

// hostedDevice is a Device between Add and Remove.
type hostedDevice struct {
	*Device
	advertised *ssdp.Device
	ctx        context.Context // ends at Remove, and with it the device's actions and subscriptions
	cancel     context.CancelFunc
}

// ServerHeader returns the SERVER header that UPnP requires of the HTTP server of a product such as "driftless/1.2".
func ServerHeader(product string) string { return uda.ProductTokens(product) }

// Mount adds UPnP's routes to server, under /upnp/, and starts SSDP on the links that reach it. The server should
// have been started with a header from [ServerHeader]. log may be nil.
func Mount(server *httpserver.Server, log *slog.Logger) (*Stack, error) {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	links := server.Links()
	advertiser, err := ssdp.NewAdvertiser(links, server.Addr().Port(), server.ServerHeader(), log)
	if err != nil {
		return nil, fmt.Errorf("cannot take part in UPnP discovery: %w", err)
	}
	routes := http.NewServeMux()
	s := &Stack{
		server:     server,
		log:        log,
		advertiser: advertiser,
		publisher:  gena.NewPublisher(server, log),
		subscriber: gena.NewSubscriber(server, routes, callbackPath, log),
		devices:    map[string]*hostedDevice{},
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())

	const service = pathPrefix + "{device}/{service}/"
	routes.HandleFunc("GET "+pathPrefix+"{device}/description.xml", s.serveDescription)
	for _, i := range icon.All {
		routes.HandleFunc("GET "+pathPrefix+"{device}/"+i.Name, iconHandler(i))
	}
	routes.HandleFunc("GET "+service+"scpd.xml", s.forService(serveSCPD))
	routes.HandleFunc("POST "+service+"control", s.forService(s.serveAction))
	routes.HandleFunc("SUBSCRIBE "+service+"event", s.forService(s.serveSubscribe))
	routes.HandleFunc("UNSUBSCRIBE "+service+"event", s.forService(s.serveUnsubscribe))
	server.Mount(pathPrefix, routes)

	s.following.Go(func() { s.followLinks(links) })
	return s, nil
}

// followLinks passes changes in the server's links on to the protocols, until Close.
func (s *Stack) followLinks(previous []lan.Link) {
	s.server.Network().Watch(s.ctx, func() {
		links := s.server.Links()
		if hasLostAddress(previous, links) {
			uda.CloseIdleConnections() // a request on a connection from the lost address would only time out
		}
		previous = links
		s.advertiser.SetLinks(links)
		s.subscriber.CheckCallbacks()
	})
}

func hasLostAddress(before, after []lan.Link) bool {
	for _, old := range before {
		isSame := func(link lan.Link) bool {
			return link.Prefix == old.Prefix && link.Interface.Index == old.Interface.Index
		}
		if !slices.ContainsFunc(after, isSame) {
			return true
		}
	}
	return false
}

// Close removes every device, ends every subscription and stops SSDP. It leaves the HTTP server running.
func (s *Stack) Close() {
	s.mu.Lock()
	s.cancel()
	for _, d := range s.devices {
		s.removeLocked(d)
	}
	s.mu.Unlock()
	s.following.Wait()
	s.advertiser.Close()
	s.publisher.Wait()
}

// Add serves and announces a root device, in place of any other with the same UDN. After Close it does nothing.
func (s *Stack) Add(d *Device) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return
	}
	if previous := s.devices[pathSegment(d.UDN)]; previous != nil {
		if previous.Device == d {
			return
		}
		s.removeLocked(previous)
	}
	hosted := &hostedDevice{Device: d, advertised: d.forSSDP()}
	hosted.ctx, hosted.cancel = context.WithCancel(s.ctx)
	s.devices[pathSegment(d.UDN)] = hosted
	d.setOnRename(func() { s.advertiser.Announce(hosted.advertised) })
	s.advertiser.Add(hosted.advertised)
}

// Remove stops serving a device, sends ssdp:byebye for it, and ends the subscriptions to it.
func (s *Stack) Remove(d *Device) {
	s.mu.Lock()
	defer s.mu.Unlock()
	hosted := s.devices[pathSegment(d.UDN)]
	if hosted != nil && hosted.Device == d {
		s.removeLocked(hosted)
	}
}

func (s *Stack) removeLocked(d *hostedDevice) {
	delete(s.devices, pathSegment(d.UDN))
	d.cancel()
	d.setOnRename(nil)
	s.advertiser.Remove(d.advertised)
}

// Rename calls [Device.SetName] on the device that has the given UDN, if there is one.
func (s *Stack) Rename(udn, name string) {
	if hosted := s.deviceAt(pathSegment(udn)); hosted != nil {
		hosted.SetName(name)
	}
}

// deviceAt returns the device with the given path segment, or nil.
func (s *Stack) deviceAt(segment string) *hostedDevice {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.devices[segment]
}

// forService returns a handler that finds the device and the service in a request's path, and passes them to serve.
func (s *Stack) forService(serve func(http.ResponseWriter, *http.Request, *hostedDevice, *Service)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if device := s.deviceAt(r.PathValue("device")); device != nil {
			for _, service := range device.Services {
				if service.pathSegment() == r.PathValue("service") {
					serve(w, r, device, service)
					return
				}
			}
		}
		http.NotFound(w, r)
	}
}
