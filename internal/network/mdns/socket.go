package mdns

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"
	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	maxMessageBytes = 9000                   // 17
	sendTimeout     = 100 * time.Millisecond // a stalled interface must not hold up the others
)

var (
	group     = netip.MustParseAddrPort("224.0.0.251:5353")
	groupAddr = net.UDPAddrFromAddrPort(group)
)

// socket is the mDNS port, on every interface.
type socket struct {
	conn    *ipv4.PacketConn
	joined  map[int]net.Interface
	sending sync.Mutex
}

// arrival is a message that has come in.
type arrival struct {
	dns.Message
	from  netip.AddrPort
	index int // of the interface, or zero
}

// openSocket shares the port with the system's own responder, as Go does for any multicast address.
func openSocket() (*socket, error) {
	conn, err := net.ListenUDP("udp4", groupAddr)
	if err != nil {
		return nil, err
	}
	s := &socket{conn: ipv4.NewPacketConn(conn), joined: map[int]net.Interface{}}
	_ = s.conn.SetControlMessage(ipv4.FlagInterface, true) // Windows lacks it, and goes by the subnet alone
	_ = s.conn.SetMulticastLoopback(true)
	_ = s.conn.SetMulticastTTL(255) // 11
	_ = s.conn.SetTTL(255)
	return s, nil
}

// follow keeps the socket in the group on just these links. What fails is tried at the next call.
func (s *socket) follow(links []lan.Link) {
	for index, joined := range s.joined {
		if !slices.ContainsFunc(links, func(l lan.Link) bool { return l.Interface.Index == index }) {
			_ = s.conn.LeaveGroup(&joined, groupAddr)
			delete(s.joined, index)
		}
	}
	for _, link := range links {
		if _, in := s.joined[link.Interface.Index]; !in && s.conn.JoinGroup(&link.Interface, groupAddr) == nil {
			s.joined[link.Interface.Index] = link.Interface
		}
	}
}

// read passes on messages until the socket is closed.
func (s *socket) read(ctx context.Context, arrivals chan<- arrival) {
	buffer := make([]byte, maxMessageBytes)
	for {
		n, control, sender, err := s.conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		udp, ok := sender.(*net.UDPAddr)
		if err != nil || !ok {
			time.Sleep(time.Millisecond) // Windows reports ICMP errors here; never spin on one
			continue
		}
		a := arrival{from: netip.AddrPortFrom(udp.AddrPort().Addr().Unmap(), udp.AddrPort().Port())}
		if control != nil {
			a.index = control.IfIndex
		}
		// The sections before a fault are kept: dnsmessage refuses a dot in a label, which others' records may have.
		_ = a.Unpack(buffer[:n])
		select {
		case arrivals <- a:
		case <-ctx.Done():
		}
	}
}

func (s *socket) send(packets []packet) {
	for _, p := range packets {
		if p.delay > 0 {
			time.AfterFunc(p.delay, func() { s.write(p) })
		} else {
			s.write(p)
		}
	}
}

// write ignores failure, as askers repeat themselves.
func (s *socket) write(p packet) {
	s.sending.Lock()
	defer s.sending.Unlock()
	data, err := p.Pack()
	if err != nil || s.conn.SetMulticastInterface(&p.link.Interface) != nil {
		return
	}
	route := &ipv4.ControlMessage{IfIndex: p.link.Interface.Index, Src: p.link.Prefix.Addr().AsSlice()}
	_ = s.conn.SetWriteDeadline(time.Now().Add(sendTimeout))
	_, _ = s.conn.WriteTo(data, route, net.UDPAddrFromAddrPort(p.to))
}
