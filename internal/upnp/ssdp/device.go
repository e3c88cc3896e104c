package ssdp

import (
	"slices"

	"github.com/driftless/driftless/internal/upnp/uda"
)

// Device is what SSDP says about a root device. It must not change once it has been added to an Advertiser.
type Device struct {
	UDN             string
	Type            string
	ServiceTypes    []string // with no repeats
	DescriptionPath string   // on the HTTP server
}

// targets lists every name under which d is announced and can be searched for (UDA 1.1, 1.2.2).
func (d *Device) targets() []string {
	return append([]string{"upnp:rootdevice", d.UDN, d.Type}, d.ServiceTypes...)
}

// matchingTargets lists the targets with which d answers a search for wanted, one reply each. A type is answered in
// the version that was asked for (UDA 1.1, 1.3.3).
func (d *Device) matchingTargets(wanted string) []string {
	all := d.targets()
	if wanted == "ssdp:all" {
		return all
	}
	if slices.ContainsFunc(all, func(target string) bool { return uda.Satisfies(target, wanted) }) {
		return []string{wanted}
	}
	return nil
}

// usn returns the unique service name that goes with a target.
func (d *Device) usn(target string) string {
	if uda.Satisfies(d.UDN, target) {
		return d.UDN
	}
	return d.UDN + "::" + target
}
