package doctor

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	multicastTime = 1200 * time.Millisecond // four searches, and their replies
	unicastTime   = 700 * time.Millisecond
	ssdpPort      = 1900
	maxDevices    = 256
	// maxNeighbours stays well within the kernel's table of neighbours.
	maxNeighbours = 512
)

var searchedTypes = []string{string(scpd.Playout), scpd.Source}

// foundDevice is a speaker or a source that answered a search.
type foundDevice struct {
	udn, kind, location string
	addr                netip.Addr
	server              netip.AddrPort
	local               bool // it is on this host
	unicastOnly         bool
}

func (d foundDevice) isSource() bool { return d.kind == scpd.Source }

// withDevice adds one that is new, and whose description is on the host that answered.
func withDevice(devices []foundDevice, s upnp.Advertisement, unicastOnly bool) []foundDevice {
	location, err := url.Parse(s.Location)
	if err != nil || len(devices) >= maxDevices ||
		slices.ContainsFunc(devices, func(d foundDevice) bool { return d.udn == s.UDN && d.kind == s.Type }) {
		return devices
	}
	server, err := netip.ParseAddrPort(location.Host)
	if err != nil {
		server, _ = netip.ParseAddrPort(location.Host + ":80")
	}
	if server.Addr() != s.From {
		return devices
	}
	return append(devices, foundDevice{s.UDN, s.Type, s.Location, s.From, server, lan.IsThisHost(s.From), unicastOnly})
}

func searchByMulticast(ctx context.Context, network *lan.Network) ([]foundDevice, error) {
	ctx, cancel := context.WithTimeout(ctx, multicastTime)
	defer cancel()
	var mu sync.Mutex
	var devices []foundDevice
	err := upnp.Watch(ctx, network, searchedTypes, func(s upnp.Advertisement) {
		mu.Lock()
		defer mu.Unlock()
		devices = withDevice(devices, s, false)
	})
	return devices, err
}

// searchByUnicast asks each address on the network by itself (UDA 1.1, 1.3.2), and gives the devices
// that were not heard before.
func searchByUnicast(ctx context.Context, network *lan.Network, addresses []netip.Addr, heard []foundDevice) []foundDevice {
	addresses = slices.DeleteFunc(addresses, func(addr netip.Addr) bool { return !network.OnLink(addr) })
	if len(addresses) == 0 || ctx.Err() != nil {
		return nil
	}
	conn, err := lan.ListenUDP(network.BindAddr())
	if err != nil {
		return nil // the check of UDP reports this
	}
	defer conn.Close()
	_ = conn.SetWriteBuffer(1 << 20) // a search waits there while its host is looked for
	_ = conn.SetDeadline(time.Now().Add(unicastTime))
	go func() {
		for _, kind := range searchedTypes {
			for _, addr := range addresses {
				to := netip.AddrPortFrom(addr, ssdpPort)
				const search = "M-SEARCH * HTTP/1.1\r\nHOST: %s\r\nMAN: \"ssdp:discover\"\r\nMX: 1\r\nST: %s\r\n\r\n"
				_, _ = conn.WriteToUDPAddrPort(fmt.Appendf(nil, search, to, kind), to) // most addresses have no host
			}
		}
	}()
	devices := slices.Clone(heard)
	for buffer := make([]byte, 2048); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return devices[len(heard):]
		}
		if s, ok := parseReply(buffer[:n], from.Addr().Unmap()); ok && network.OnLink(s.From) {
			devices = withDevice(devices, s, true)
		}
	}
}

func parseReply(datagram []byte, from netip.Addr) (upnp.Advertisement, bool) {
	reply, err := http.ReadResponse(bufio.NewReader(bytes.NewReader(datagram)), nil)
	if err != nil {
		return upnp.Advertisement{}, false
	}
	defer reply.Body.Close()
	udn, _, _ := strings.Cut(reply.Header.Get("USN"), "::")
	s := upnp.Advertisement{UDN: udn, Type: reply.Header.Get("ST"), Location: reply.Header.Get("LOCATION"), From: from}
	return s, udn != "" && slices.Contains(searchedTypes, s.Type)
}

// neighbours lists the other addresses of each subnet, or of the nearest 256 of a larger one.
func neighbours(links []lan.Link) (addresses []netip.Addr) {
	for _, link := range links {
		own := link.Prefix.Addr()
		if !isLive(link) {
			continue
		}
		near := netip.PrefixFrom(own, max(link.Prefix.Bits(), 24)).Masked()
		for addr := near.Addr().Next(); near.Contains(addr.Next()) && len(addresses) < maxNeighbours; addr = addr.Next() {
			if addr != own {
				addresses = append(addresses, addr)
			}
		}
	}
	return addresses
}
