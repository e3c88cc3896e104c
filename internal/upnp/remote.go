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

	"github.com/huin/goupnp"

	"github.com/driftless/driftless/internal/network/httpserver"
)

// Remote is a device on the network, root or embedded.
type Remote struct {
	UDN, Type, Name, Manufacturer, Model string

	Location string     // of its description
	Addr     netip.Addr // that the description came from, and that all its requests go to

	services []*RemoteService
}

// RemoteService is a service of a Remote.
type RemoteService struct {
	serviceType     string
	addr            netip.Addr
	control, events *url.URL // events is nil if it has none
}

// Describe fetches a description. It lists the root and then all embedded devices, each with only
// its own services.
func Describe(ctx context.Context, location string) ([]*Remote, error) {
	document, base, addr, err := fetchDescription(ctx, location)
	var remotes []*Remote
	if err == nil {
		remotes, err = parseDescription(document, location, base, addr)
	}
	if err != nil {
		return nil, fmt.Errorf("reading the description at %s: %w", location, err)
	}
	return remotes, nil
}

// parseDescription takes a repaired document.
func parseDescription(document []byte, location string, base *url.URL, addr netip.Addr) ([]*Remote, error) {
	var root goupnp.RootDevice
	// goupnp fails on an icon whose size is no number, and we need no icons.
	if err := xml.Unmarshal(withoutIcons(document), &root); err != nil {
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

// fetchDescription does without goupnp.DeviceByURL, whose HTTP client is a global.
func fetchDescription(ctx context.Context, location string) (document []byte, base *url.URL, addr netip.Addr, err error) {
	ctx, cancel := context.WithTimeout(ctx, describeTimeout)
	defer cancel()
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) {
		addr = httpserver.AddrPortOf(info.Conn.RemoteAddr()).Addr()
	}})
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location, nil)
	if err != nil {
		return nil, nil, addr, err
	}
	_, document, err = fetchXML(request, maxDescriptionBytes)
	return document, request.URL, addr, err
}

func withoutIcons(document []byte) []byte {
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
		if control := resolve(base, service.ControlURL.Str, addr); control != nil {
			remote.services = append(remote.services, &RemoteService{
				serviceType: strings.TrimSpace(service.ServiceType),
				addr:        addr,
				control:     control,
				events:      resolve(base, service.EventSubURL.Str, addr),
			})
		}
	}
	return remote
}

// resolve turns a description's reference into a URL on addr, whichever host it names, or else nil.
func resolve(base *url.URL, reference string, addr netip.Addr) *url.URL {
	reference = strings.TrimSpace(reference)
	if reference == "" {
		return nil
	}
	if !strings.HasPrefix(reference, "/") && !strings.Contains(reference, "://") {
		reference = "./" + reference // or a colon in it would end a scheme
	}
	u, err := base.Parse(reference)
	if err != nil || u.Scheme != "http" {
		return nil
	}
	u.User, u.Host = nil, net.JoinHostPort(addr.String(), cmp.Or(u.Port(), "80"))
	return withoutSpaces(u)
}

// Service finds a service of the type or of a later version of it. It returns nil if there is none.
func (r *Remote) Service(serviceType string) *RemoteService {
	for _, service := range r.services {
		if satisfies(service.serviceType, serviceType) {
			return service
		}
	}
	return nil
}
