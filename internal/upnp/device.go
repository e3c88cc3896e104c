package upnp

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"sync"

	dms "github.com/anacrolix/dms/upnp"

	"github.com/driftless/driftless/internal/network/httpserver"
)

const manufacturer = "driftless"

// Device is a root device. Its fields stay as they are once it has been added to a Server.
type Device struct {
	Type     string
	UDN      string // with "uuid:"
	Model    string
	ExtraXML string // raw markup inside <device>, which declares its own namespaces
	Services []*Service

	mu      sync.Mutex
	name    string
	renamed func()
}

// NewUDN returns a random UDN.
func NewUDN() string {
	var id [16]byte
	rand.Read(id[:])
	id[6], id[8] = id[6]&0x0F|0x40, id[8]&0x3F|0x80 // RFC 9562, 5.4
	return dms.FormatUUID(id[:])
}

// SetName sets the friendly name at any time. A device that has been added is announced again,
// with no byebye, which would make control points drop it.
func (d *Device) SetName(name string) {
	d.mu.Lock()
	changed, renamed := name != d.name, d.renamed
	d.name = name
	d.mu.Unlock()
	if changed && renamed != nil {
		renamed()
	}
}

func (d *Device) onRename(renamed func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.renamed = renamed
}

func (d *Device) friendlyName() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return cmp.Or(d.name, d.Model)
}

func (d *Device) segment() string { return strings.TrimPrefix(d.UDN, "uuid:") }

func (d *Device) path() string { return pathPrefix + url.PathEscape(d.segment()) + "/" }

func (d *Device) description(page string) string {
	var b strings.Builder
	b.WriteString(xmlDeclaration + `<root xmlns="urn:schemas-upnp-org:device-1-0">`)
	b.WriteString("<specVersion><major>1</major><minor>0</minor></specVersion><device>")
	writeElement(&b, "deviceType", d.Type)
	writeElement(&b, "friendlyName", d.friendlyName())
	writeElement(&b, "manufacturer", manufacturer)
	writeElement(&b, "modelName", d.Model)
	writeElement(&b, "UDN", d.UDN)
	b.WriteString(d.ExtraXML)
	if len(d.Services) > 0 {
		b.WriteString("<serviceList>")
		for _, service := range d.Services {
			path := d.path() + url.PathEscape(service.segment())
			b.WriteString("<service>")
			writeElement(&b, "serviceType", service.serviceType)
			writeElement(&b, "serviceId", service.id)
			writeElement(&b, "SCPDURL", path+"/scpd.xml")
			writeElement(&b, "controlURL", path+"/control")
			writeElement(&b, "eventSubURL", path+"/event")
			b.WriteString("</service>")
		}
		b.WriteString("</serviceList>")
	}
	if page != "" {
		writeElement(&b, "presentationURL", page)
	}
	b.WriteString("</device></root>\n")
	return b.String()
}

func (s *Stack) serveDescription(w http.ResponseWriter, r *http.Request) {
	device := s.deviceOf(r)
	if device == nil {
		http.NotFound(w, r)
		return
	}
	replyDescription(w, r, device.description(s.pageAt(httpserver.LocalAddr(r))))
}

// replyDescription states a language if, and only if, one was asked for (UDA 1.1, 2.11).
func replyDescription(w http.ResponseWriter, r *http.Request, document string) {
	if r.Header.Get("Accept-Language") != "" {
		w.Header().Set("Content-Language", "en")
	}
	reply(w, http.StatusOK, document)
}
