package upnp

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/huin/goupnp"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/soap"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	maxDescriptionBytes      = 512 << 10
	maxDevicesPerDescription = 64
	describeTimeout          = 10 * time.Second
)

// Remote is a device on the network, root or embedded, as its description has it.
type Remote struct {
	UDN, Type, Name, Manufacturer, Model string

	Location string     // the URL of the description
	Addr     netip.Addr // the host that the description came from; every request to the device goes there

	services []*RemoteService
}

// RemoteService is a service of a Remote.
type RemoteService struct {
	serviceType string
	controlURL  *url.URL
	eventURL    *url.URL // nil if the service has no events
}

// Service finds a service of the given type, or of a later version of it. It returns nil if there is none.
func (r *Remote) Service(serviceType string) *RemoteService {
	for _, service := range r.services {
		if uda.Satisfies(service.serviceType, serviceType) {
			return service
		}
	}
	return nil
}

// Call performs an action, and returns its results. The arguments are given in order, as pairs of name and value.
// An error wraps its cause, for errors.Is and [FaultOf]. Concurrent calls use separate connections.
func (s *RemoteService) Call(ctx context.Context, action string, nameValues ...string) (Args, error) {
	return soap.Call(ctx, s.controlURL, s.serviceType, action, nameValues...)
}

// Describe fetches the device description at location. It returns the root device and then all embedded devices,
// each with only its own services.
func Describe(ctx context.Context, location string) ([]*Remote, error) {
	remotes, err := fetchDescription(ctx, location)
	if err != nil {
		return nil, fmt.Errorf("reading the description at %s: %w", location, err)
	}
	return remotes, nil
}

// fetchDescription makes the request itself, because goupnp.DeviceByURL would use a global HTTP client.
func fetchDescription(ctx context.Context, location string) ([]*Remote, error) {
	ctx, cancel := context.WithTimeout(ctx, describeTimeout)
	defer cancel()
	var addr netip.Addr
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) {
		addr = httpserver.AddrPortOf(info.Conn.RemoteAddr()).Addr()
	}})
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location, nil)
	if err != nil {
		return nil, err
	}
	_, document, err := uda.FetchXML(request, maxDescriptionBytes)
	if err != nil {
		return nil, err
	}
	return parseDescription(document, location, request.URL, addr)
}

// parseDescription reads a well-formed description that came from addr. Its URLs are relative to base, unless it
// states a base of its own.
func parseDescription(document []byte, location string, base *url.URL, addr netip.Addr) ([]*Remote, error) {
	var root goupnp.RootDevice
	if err := xml.Unmarshal(hideIcons(document), &root); err != nil {
		return nil, err
	}
	if root.Device.DeviceType == "" {
		return nil, errors.New("it describes no device")
	}
	if stated := resolve(base, root.URLBaseStr, addr); stated != nil {
		base = stated
	}
	var remotes []*Remote
	root.Device.VisitDevices(func(device *goupnp.Device) {
		if len(remotes) < maxDevicesPerDescription {
			remotes = append(remotes, newRemote(device, location, base, addr))
		}
	})
	return remotes, nil
}

// hideIcons renames the lists of icons, which are not needed. goupnp rejects a whole description if the size of one
// icon is not a number.
func hideIcons(document []byte) []byte {
	return []byte(strings.NewReplacer("<iconList", "<unused", "</iconList", "</unused").Replace(string(document)))
}

func newRemote(device *goupnp.Device, location string, base *url.URL, addr netip.Addr) *Remote {
	remote := &Remote{
		UDN:          strings.TrimSpace(device.UDN),
		Type:         strings.TrimSpace(device.DeviceType),
		Name:         strings.TrimSpace(device.FriendlyName),
		Manufacturer: strings.TrimSpace(device.Manufacturer),
		Model:        strings.TrimSpace(device.ModelName),
		Location:     location,
		Addr:         addr,
	}
	for _, service := range device.Services {
		if controlURL := resolve(base, service.ControlURL.Str, addr); controlURL != nil {
			remote.services = append(remote.services, &RemoteService{
				serviceType: strings.TrimSpace(service.ServiceType),
				controlURL:  controlURL,
				eventURL:    resolve(base, service.EventSubURL.Str, addr),
			})
		}
	}
	return remote
}

// resolve turns a reference in a description into an absolute URL, or nil if it is empty, malformed or not plain HTTP.
// The URL's host is always addr, so that a description cannot direct requests to another machine.
func resolve(base *url.URL, reference string, addr netip.Addr) *url.URL {
	reference = strings.TrimSpace(reference)
	if reference == "" {
		return nil
	}
	if !strings.HasPrefix(reference, "/") && !strings.Contains(reference, "://") {
		reference = "./" + reference // or what precedes a colon in it would be taken for a scheme
	}
	u, err := base.Parse(reference)
	if err != nil || u.Scheme != "http" {
		return nil
	}
	u.User = nil
	u.Host = net.JoinHostPort(addr.String(), cmp.Or(u.Port(), "80"))
	uda.EscapeSpaces(u)
	return u
}
