package upnp

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/driftless/driftless/internal/upnp/ssdp"
)

// Device is a root device that this process hosts. Its fields must not change once it has been added to a Stack.
type Device struct {
	Type     string
	UDN      string // the unique device name, with its prefix "uuid:"
	Model    string
	ExtraXML string // raw markup for the description's <device> element; it declares its own namespaces
	Services []*Service

	mu       sync.Mutex
	name     string
	onRename func()
}

// SetName sets the friendly name, at any time. A device that has been added is announced again, but with no
// ssdp:byebye first, as that would make control points drop it.
func (d *Device) SetName(name string) {
	d.mu.Lock()
	changed := name != d.name
	d.name = name
	onRename := d.onRename
	d.mu.Unlock()
	if changed && onRename != nil {
		onRename()
	}
}

func (d *Device) setOnRename(onRename func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.onRename = onRename
}

func (d *Device) friendlyName() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return cmp.Or(d.name, d.Model)
}

// pathSegment returns the part of a device's URLs that identifies the device.
func pathSegment(udn string) string { return strings.TrimPrefix(udn, "uuid:") }

// path returns the start of the paths of all the device's URLs. It ends in a slash.
func (d *Device) path() string { return pathPrefix + url.PathEscape(pathSegment(d.UDN)) + "/" }

// forSSDP returns what discovery says about d.
func (d *Device) forSSDP() *ssdp.Device {
	var types []string
	for _, service := range d.Services {
		if !slices.Contains(types, service.serviceType) {
			types = append(types, service.serviceType)
		}
	}
	return &ssdp.Device{UDN: d.UDN, Type: d.Type, ServiceTypes: types, DescriptionPath: d.path() + "description.xml"}
}
