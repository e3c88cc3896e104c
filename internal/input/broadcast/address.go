package broadcast

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/input/fetch"
)

// address is a parsed udp:// or rtp:// URL.
type address struct {
	local  netip.AddrPort // a group, one of this host's addresses, or 0.0.0.0
	source netip.Addr     // if valid, the only sender to accept
}

// IsAddress reports whether a URL is one to listen at, and not one to fetch.
func IsAddress(url string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(url), "://")
	return found && (scheme == "udp" || scheme == "rtp")
}

// SeemsLive reports, from a track's URL and title alone, whether it is an address to listen at or an SDP file.
func SeemsLive(url, title string) bool {
	return IsAddress(url) || strings.EqualFold(path.Ext(url), ".sdp") || strings.EqualFold(path.Ext(title), ".sdp")
}

// Check returns an error for a udp:// or rtp:// URL that cannot be listened to. It does no I/O.
func Check(rawURL string, scope fetch.Scope) error {
	_, err := parseAddress(rawURL, scope)
	return err
}

func parseAddress(rawURL string, scope fetch.Scope) (a address, err error) {
	_, rest, _ := strings.Cut(rawURL, "://")
	if !IsAddress(rawURL) {
		return a, errors.New("not an address to listen at: write udp://ADDRESS:PORT or rtp://ADDRESS:PORT")
	}
	rest, _, _ = strings.Cut(rest, "?")
	rest = strings.TrimSuffix(rest, "/")
	source, local, found := strings.Cut(rest, "@")
	if !found {
		source = ""
		local = rest
	}
	host, portText, _ := net.SplitHostPort(local) // after an error the port is empty, which is reported next
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil || port == 0 {
		return a, fmt.Errorf("%.80q needs a port from 1 to 65535: write it as in udp://239.1.1.1:1234, or udp://@:1234 for any address of this host", rawURL)
	}
	addr, err := parseHost(host, scope)
	if err != nil {
		return a, err
	}
	if addr.Is6() && addr.IsMulticast() {
		return a, errors.New("IPv6 multicast is not supported: send to an IPv4 group such as 239.1.1.1")
	}
	a.local = netip.AddrPortFrom(addr, uint16(port))
	if source != "" {
		if a.source, err = parseHost(source, scope); err != nil {
			return a, err
		}
		if a.source.IsMulticast() || a.source.IsUnspecified() || a.source.Is4() != addr.Is4() {
			return a, fmt.Errorf("%s cannot be the sender to %s: write udp://SENDER@GROUP:PORT", a.source, addr)
		}
	}
	return a, nil
}

func parseHost(host string, scope fetch.Scope) (netip.Addr, error) {
	switch strings.ToLower(host) {
	case "":
		host = "0.0.0.0"
	case "localhost":
		host = "127.0.0.1"
	}
	addr, err := netip.ParseAddr(host)
	if err != nil {
		return addr, fmt.Errorf("%.80q is not a numeric address: give the group or the address of this host that the stream is sent to, or none, as in udp://@:1234", host)
	}
	addr = addr.Unmap()
	if scope == fetch.RemoteOnly && addr.IsLoopback() {
		return addr, fmt.Errorf("another host may not ask for the loopback address %s: use an address on the network, or ask from the source's own host", addr)
	}
	return addr, nil
}
