package doctor

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/ssdp"
	"github.com/driftless/driftless/scpd"
)

const (
	multicastSearchTime = 1200 * time.Millisecond // long enough for four searches and their replies
	unicastSearchTime   = 700 * time.Millisecond
	// maxDevices bounds the devices that are recorded, and so the speakers that are probed.
	maxDevices = 256
	// maxNeighbours bounds the addresses that are searched by unicast, to stay well within the kernel's ARP table.
	maxNeighbours = 512
)

var searchedTypes = []string{string(scpd.Playout), scpd.Source}

// foundDevice is a speaker or a source that answered a search.
type foundDevice struct {
	udn         string
	kind        string // one of searchedTypes
	location    string // the URL of its description
	addr        netip.Addr
	server      netip.AddrPort // its HTTP server
	local       bool           // it is on this host
	unicastOnly bool           // it answered a unicast search, but not the multicast one
}

func (d foundDevice) isSource() bool { return d.kind == scpd.Source }

// addDevice appends the advertised device to devices. It ignores a duplicate, a device beyond maxDevices, and one
// whose description is not on the host that sent the advertisement.
func addDevice(devices []foundDevice, ad ssdp.Advertisement, unicastOnly bool) []foundDevice {
	location, err := url.Parse(ad.Location)
	duplicate := slices.ContainsFunc(devices, func(d foundDevice) bool { return d.udn == ad.UDN && d.kind == ad.Type })
	if err != nil || duplicate || len(devices) >= maxDevices {
		return devices
	}
	server, err := netip.ParseAddrPort(location.Host)
	if err != nil {
		server, err = netip.ParseAddrPort(location.Host + ":80")
	}
	if err != nil || server.Addr() != ad.From {
		return devices
	}
	return append(devices, foundDevice{
		udn: ad.UDN, kind: ad.Type, location: ad.Location, addr: ad.From, server: server,
		local: lan.IsThisHost(ad.From), unicastOnly: unicastOnly,
	})
}

// searchByMulticast returns the devices that SSDP finds within multicastSearchTime.
func searchByMulticast(ctx context.Context, network *lan.Network) ([]foundDevice, error) {
	ctx, cancel := context.WithTimeout(ctx, multicastSearchTime)
	defer cancel()
	var mu sync.Mutex
	var devices []foundDevice
	err := ssdp.Watch(ctx, network, searchedTypes, func(ad ssdp.Advertisement) {
		mu.Lock()
		defer mu.Unlock()
		devices = addDevice(devices, ad, false)
	})
	return devices, err
}

// searchByUnicast sends an M-SEARCH to each on-link address (UDA 1.1, 1.3.2). It returns the devices that answer and
// are not in heard.
func searchByUnicast(
	ctx context.Context, network *lan.Network, addresses []netip.Addr, heard []foundDevice,
) []foundDevice {
	addresses = slices.DeleteFunc(addresses, func(addr netip.Addr) bool { return !network.OnLink(addr) })
	if len(addresses) == 0 || ctx.Err() != nil {
		return nil
	}
	conn, err := lan.ListenUDP(network.BindAddr())
	if err != nil {
		slog.Debug("cannot search by unicast", "error", err) // the "udp" check meets the same error, and reports it
		return nil
	}
	defer conn.Close()
	// Each datagram stays in the send buffer while ARP looks for its host, so the buffer must hold them all.
	if err := conn.SetWriteBuffer(1 << 20); err != nil {
		slog.Debug("cannot enlarge the send buffer for the unicast search", "error", err)
	}
	_ = conn.SetDeadline(time.Now().Add(unicastSearchTime)) // fails only on a closed socket
	go sendSearches(conn, addresses)

	devices := slices.Clone(heard)
	buffer := make([]byte, 2048)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			if !errors.Is(err, os.ErrDeadlineExceeded) {
				slog.Debug("the unicast search ended early", "error", err)
			}
			return devices[len(heard):]
		}
		ad, ok := ssdp.ParseAdvertisement(buffer[:n], from.Addr().Unmap(), searchedTypes)
		if ok && ad.SearchReply && network.OnLink(ad.From) {
			devices = addDevice(devices, ad, true)
		}
	}
}

// sendSearches sends each address an M-SEARCH for each of searchedTypes.
func sendSearches(conn *net.UDPConn, addresses []netip.Addr) {
	for _, kind := range searchedTypes {
		for _, addr := range addresses {
			// Most of the addresses have no host, so errors are expected and say nothing.
			_, _ = conn.WriteToUDPAddrPort(ssdp.UnicastSearch(addr, kind), netip.AddrPortFrom(addr, ssdp.Port))
		}
	}
}

// neighbours lists the other host addresses on each connected link's subnet, up to maxNeighbours in all. Of a subnet
// larger than a /24, it lists only the /24 around this host.
func neighbours(links []lan.Link) (addresses []netip.Addr) {
	for _, link := range links {
		own := link.Prefix.Addr()
		if !isConnected(link) {
			continue
		}
		near := netip.PrefixFrom(own, max(link.Prefix.Bits(), 24)).Masked()
		// Skip the subnet's first and last addresses, which are the network and broadcast addresses.
		for addr := near.Addr().Next(); near.Contains(addr.Next()); addr = addr.Next() {
			if addr != own && len(addresses) < maxNeighbours {
				addresses = append(addresses, addr)
			}
		}
	}
	return addresses
}
