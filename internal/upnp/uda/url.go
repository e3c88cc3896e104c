package uda

import (
	"net/netip"
	"net/url"
	"strings"
)

// NumericHost returns the address in a plain HTTP URL. It returns the zero value if u has another scheme, a user
// name, or a host name in place of an address.
func NumericHost(u *url.URL) netip.Addr {
	addr, err := netip.ParseAddr(u.Hostname())
	if err != nil || u.Scheme != "http" || u.User != nil {
		return netip.Addr{}
	}
	return addr
}

// EscapeSpaces makes u fit for a request line, by escaping the spaces in its query. net/url escapes only those in
// the path.
func EscapeSpaces(u *url.URL) {
	u.RawQuery = strings.ReplaceAll(u.RawQuery, " ", "%20")
}
