package ssdp

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/upnp/uda"
)

// Advertisement is what one announcement, or one reply to a search, says about a device.
type Advertisement struct {
	UDN         string
	Type        string     // the type that was searched for, even if the device has a later version
	Location    string     // the URL of the device's description, always on the host From; empty with ByeBye
	From        netip.Addr // the sender
	ByeBye      bool       // the device is leaving the network
	SearchReply bool       // the message answers a search, and is not an announcement
}

// ParseAdvertisement reads a datagram that came from the address from. ok is false unless the datagram is an
// announcement or a search reply for one of types, and any location in it is on the sender's own host.
func ParseAdvertisement(datagram []byte, from netip.Addr, types []string) (ad Advertisement, ok bool) {
	m, ok := parseMessage(datagram)
	if !ok {
		return Advertisement{}, false
	}
	return m.advertisement(from, types)
}

func (m message) advertisement(from netip.Addr, types []string) (ad Advertisement, ok bool) {
	var offered, kind string
	switch {
	case m.isSearchReply():
		offered = m.header.Get("ST")
		kind = alive
	case m.isNotify():
		offered = m.header.Get("NT")
		kind = strings.ToLower(m.header.Get("NTS"))
	}
	if kind != alive && kind != byebye {
		return Advertisement{}, false
	}
	match := slices.IndexFunc(types, func(wanted string) bool { return uda.Satisfies(offered, wanted) })
	udn, _, _ := strings.Cut(m.header.Get("USN"), "::")
	if match < 0 || udn == "" {
		return Advertisement{}, false
	}
	ad = Advertisement{UDN: udn, Type: types[match], From: from, ByeBye: kind == byebye, SearchReply: m.isSearchReply()}
	if ad.ByeBye {
		return ad, true
	}
	// A sender must not be able to make the control point fetch from another host.
	ad.Location = m.header.Get("LOCATION")
	location, err := url.Parse(ad.Location)
	if err != nil || uda.NumericHost(location) != from {
		return Advertisement{}, false
	}
	return ad, true
}
