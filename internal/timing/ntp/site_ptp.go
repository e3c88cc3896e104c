package ntp

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"sync"

	ptp "github.com/facebook/time/ptp/protocol"
	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

// IEEE 1588-2008, annex D.
var (
	ptpGroup   = netip.MustParseAddr("224.0.1.129")
	ptpEvent   = netip.AddrPortFrom(ptpGroup, 319)
	ptpGeneral = netip.AddrPortFrom(ptpGroup, 320)
)

// ptpClock is the best grandmaster of a domain.
type ptpClock uint8

// ptpFollower is the shell around a port.
type ptpFollower struct {
	network *lan.Network
	mu      sync.Mutex
	port    ptpPort
}

func (domain ptpClock) follow(ctx context.Context, local clock.Local, network *lan.Network) func() reading {
	f := &ptpFollower{network: network, port: ptpPort{
		domain: uint8(domain), masters: map[ptp.PortIdentity]*master{},
		self: ptp.PortIdentity{ClockIdentity: ptp.ClockIdentity(rand.Uint64()), PortNumber: 1},
	}}
	for _, group := range []netip.AddrPort{ptpEvent, ptpGeneral} {
		conn, err := lan.BindGroup(group)
		if errors.Is(err, os.ErrPermission) {
			err = errors.New("that needs CAP_NET_BIND_SERVICE")
		}
		if err != nil {
			return func() reading {
				return reading{problem: fmt.Errorf("cannot listen at UDP port %d: %w", group.Port(), err)}
			}
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		join := func() {
			for _, link := range network.Links() {
				_ = ipv4.NewPacketConn(conn).JoinGroup(&link.Interface, &net.UDPAddr{IP: ptpGroup.AsSlice()}) // or else it has already
			}
		}
		join()
		go network.Watch(ctx, join)
		go f.listen(conn, newSocket(conn, local))
	}
	return func() reading {
		f.mu.Lock()
		defer f.mu.Unlock()
		return f.port.read(local.Now())
	}
}

// listen asks for the delay just after a Sync, on the socket that brought it.
func (f *ptpFollower) listen(conn *net.UDPConn, s *socket) {
	for datagram := make([]byte, 1500); ; {
		n, from, at, err := s.receive(datagram)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		link, onLink := f.network.LinkTo(from.Addr())
		if err != nil || !onLink && !f.network.Trusts(from.Addr()) {
			s.port.lastSent() // a late send time shows as an error until it is read
			continue
		}
		f.mu.Lock()
		if f.port.receive(datagram[:n], at) {
			if request := f.port.delayRequest(at, rand.Float64()); request != nil {
				if options := ipv4.NewPacketConn(conn); onLink {
					_ = options.SetMulticastInterface(&link.Interface)
				} else {
					_ = options.SetMulticastTTL(lan.GroupTTL)
				}
				before := s.local.Now()
				_ = s.port.send(request, ptpEvent) // another follows
				f.port.requestSent = s.sentAt(before)
			}
		}
		f.mu.Unlock()
	}
}
