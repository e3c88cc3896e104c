package upnp

import (
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Advertisement is one announcement or reply to a search.
type Advertisement struct {
	UDN         string
	Type        string // as given to Watch, even if the device has a later version
	Location    string // always on From; empty if Gone
	From        netip.Addr
	ByeBye      bool
	SearchReply bool // it is a reply to a search
	MaxAge      time.Duration
}

var maxAgeDirective = regexp.MustCompile(`(?i)max-age\s*=\s*"?(\d+)`)

func parseSighting(d datagram, from netip.Addr, types []string) (Advertisement, bool) {
	var offered, kind string
	switch {
	case d.isReply():
		offered, kind = d.header.Get("ST"), alive
	case d.isNotify():
		offered, kind = d.header.Get("NT"), strings.ToLower(d.header.Get("NTS"))
	}
	wanted := slices.IndexFunc(types, func(wanted string) bool { return satisfies(offered, wanted) })
	udn, _, _ := strings.Cut(d.header.Get("USN"), "::")
	if wanted < 0 || udn == "" || kind != alive && kind != byebye {
		return Advertisement{}, false
	}
	sighting := Advertisement{UDN: udn, Type: types[wanted], From: from, ByeBye: kind == byebye, SearchReply: d.isReply()}
	if sighting.ByeBye {
		return sighting, true
	}
	sighting.Location, sighting.MaxAge = d.header.Get("LOCATION"), parseMaxAge(d.header.Get("CACHE-CONTROL"))
	// Nobody may send us to fetch from a host other than their own.
	location, err := url.Parse(sighting.Location)
	return sighting, err == nil && numericHost(location) == from
}

func parseMaxAge(header string) time.Duration {
	match := maxAgeDirective.FindStringSubmatch(header)
	if match == nil {
		return maxAge
	}
	seconds, _ := strconv.ParseUint(match[1], 10, 32) // the largest, if out of range
	return min(max(time.Duration(seconds)*time.Second, time.Second), longestMaxAge)
}
