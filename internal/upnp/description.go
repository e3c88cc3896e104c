package upnp

import (
	"bytes"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/icon"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const manufacturer = "driftless"

// withoutEmptyParts removes what dms.DeviceDesc writes even when it is empty. UPnP's schema allows no empty list, and
// XML allows no empty namespace for a prefix.
var withoutEmptyParts = strings.NewReplacer(
	` xmlns:dlna=""`, "", ` xmlns:sec=""`, "", "<serviceList></serviceList>", "",
)

// description returns the device description (UDA 1.1, 2.3). presentationURL may be empty.
func (d *Device) description(presentationURL string) string {
	device := dms.Device{
		DeviceType:      d.Type,
		FriendlyName:    xmltext.Clean(d.friendlyName()),
		Manufacturer:    manufacturer,
		ModelName:       d.Model,
		UDN:             d.UDN,
		VendorXML:       d.ExtraXML,
		PresentationURL: xmltext.Clean(presentationURL),
	}
	for _, i := range icon.All {
		device.IconList = append(device.IconList, dms.Icon{
			Mimetype: i.MIME, Width: i.Size, Height: i.Size, Depth: i.Depth, URL: d.path() + i.Name,
		})
	}
	for _, service := range d.Services {
		path := d.path() + url.PathEscape(service.pathSegment())
		device.ServiceList = append(device.ServiceList, dms.Service{
			ServiceType: service.serviceType,
			ServiceId:   service.id,
			SCPDURL:     path + "/scpd.xml",
			ControlURL:  path + "/control",
			EventSubURL: path + "/event",
		})
	}
	root := dms.DeviceDesc{SpecVersion: dms.SpecVersion{Major: 1, Minor: 0}, Device: device}
	return uda.XMLDeclaration + withoutEmptyParts.Replace(uda.Marshal(root)) + "\n"
}

// SetPresentationURL gives every device a web page (UDA 1.1, 5). urlAt is called with the local address at which a
// description was requested, and returns the page's URL, or "" for none.
func (s *Stack) SetPresentationURL(urlAt func(local netip.Addr) string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.presentationURL = urlAt
}

func (s *Stack) presentationURLAt(local netip.Addr) string {
	s.mu.Lock()
	urlAt := s.presentationURL
	s.mu.Unlock()
	if urlAt == nil {
		return ""
	}
	return urlAt(local)
}

func (s *Stack) serveDescription(w http.ResponseWriter, r *http.Request) {
	device := s.deviceAt(r.PathValue("device"))
	if device == nil {
		http.NotFound(w, r)
		return
	}
	replyDescription(w, r, device.description(s.presentationURLAt(httpserver.LocalAddr(r))))
}

func iconHandler(i icon.Icon) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", i.MIME)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(i.Data()))
	}
}

func serveSCPD(w http.ResponseWriter, r *http.Request, _ *hostedDevice, service *Service) {
	replyDescription(w, r, service.scpd)
}

// replyDescription sends a description. It states a language if, and only if, one was asked for (UDA 1.1, 2.11).
func replyDescription(w http.ResponseWriter, r *http.Request, document string) {
	if r.Header.Get("Accept-Language") != "" {
		w.Header().Set("Content-Language", "en")
	}
	uda.Reply(w, http.StatusOK, document)
}
