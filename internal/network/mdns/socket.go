package mdns

import (
	"context"
	"errors"
	"log/slog"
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
	conn *ipv4.PacketConn
	log  *slog.Logger

	joined     map[int]net.Interface // by interface index
	joinFailed map[int]bool          // the interfaces whose failure to join has been warned of

	sending sync.Mutex // keeps the choice of interface together with its write
}

// inbound is a received message.
type inbound struct {
	dns.Message
	from  netip.AddrPort
	index int // of the interface, or zero
}

// openSocket opens the mDNS port. It is shared with the system's own responder, as Go allows for any multicast address.
func openSocket(log *slog.Logger) (*socket, error) {
	conn, err := net.ListenUDP("udp4", groupAddr)
	if err != nil {
		return nil, err
	}
	s := newSocket(conn, log)
	// The responder works without any of these. Windows lacks the first, and finds the link by the sender's subnet.
	err = errors.Join(
		s.conn.SetControlMessage(ipv4.FlagInterface, true),
		s.conn.SetMulticastLoopback(true),
		s.conn.SetMulticastTTL(255), // 11
		s.conn.SetTTL(255),
	)
	if err != nil {
		log.Debug("an option of the mDNS socket was refused", "cause", err)
	}
	return s, nil
}

func newSocket(conn net.PacketConn, log *slog.Logger) *socket {
	return &socket{conn: ipv4.NewPacketConn(conn), log: log, joined: map[int]net.Interface{}, joinFailed: map[int]bool{}}
}

// updateMemberships keeps the socket in the mDNS group on exactly these links. A failed join is tried again at the
// next call.
func (s *socket) updateMemberships(links []lan.Link) {
	for index, joined := range s.joined {
		if slices.ContainsFunc(links, func(l lan.Link) bool { return l.Interface.Index == index }) {
			continue
		}
		if err := s.conn.LeaveGroup(&joined, groupAddr); err != nil { // usual if the interface has gone
			s.log.Debug("cannot leave the mDNS multicast group", "name", joined.Name, "cause", err)
		}
		delete(s.joined, index)
	}
	for _, link := range links {
		if _, joined := s.joined[link.Interface.Index]; !joined {
			s.join(link.Interface)
		}
	}
}

// join joins the mDNS group on an interface. Of several failures in a row, only the first is a warning.
func (s *socket) join(ifi net.Interface) {
	err := s.conn.JoinGroup(&ifi, groupAddr)
	switch {
	case err == nil:
		s.joined[ifi.Index] = ifi
		delete(s.joinFailed, ifi.Index)
	case s.joinFailed[ifi.Index]:
		s.log.Debug("still cannot join the mDNS multicast group", "name", ifi.Name, "cause", err)
	default:
		s.joinFailed[ifi.Index] = true
		s.log.Warn("cannot join the mDNS multicast group, so the .local name may not work on this interface",
			"name", ifi.Name, "cause", err)
	}
}

// read passes on messages until the socket is closed.
func (s *socket) read(ctx context.Context, received chan<- inbound) {
	buffer := make([]byte, maxMessageBytes)
	for {
		n, control, sender, err := s.conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		udp, ok := sender.(*net.UDPAddr)
		if err != nil || !ok {
			s.log.Debug("cannot receive an mDNS message", "cause", err)
			time.Sleep(time.Millisecond) // Windows reports ICMP errors here, and a lasting one must not cause a busy loop
			continue
		}
		a := inbound{from: netip.AddrPortFrom(udp.AddrPort().Addr().Unmap(), udp.AddrPort().Port())}
		if control != nil {
			a.index = control.IfIndex
		}
		// The sections before a fault are still used. dnsmessage refuses a dot in a label, which is valid in DNS-SD.
		if err := a.Unpack(buffer[:n]); err != nil {
			s.log.Debug("an mDNS message was read only in part", "from", a.from, "cause", err)
		}
		select {
		case received <- a:
		case <-ctx.Done():
		}
	}
}

// send sends each packet after its delay. A failure is only logged, as queriers repeat their questions.
func (s *socket) send(packets []packet) {
	for _, p := range packets {
		send := func() {
			if err := s.write(p); err != nil {
				s.log.Debug("cannot send an mDNS message", "name", p.link.Interface.Name, "to", p.to, "cause", err)
			}
		}
		if p.delay > 0 {
			time.AfterFunc(p.delay, send)
		} else {
			send()
		}
	}
}

func (s *socket) write(p packet) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	data, err := p.Pack()
	if err != nil {
		return err
	}
	if err := s.conn.SetMulticastInterface(&p.link.Interface); err != nil {
		return err
	}
	if err := s.conn.SetWriteDeadline(time.Now().Add(sendTimeout)); err != nil {
		return err
	}
	route := &ipv4.ControlMessage{IfIndex: p.link.Interface.Index, Src: p.link.Prefix.Addr().AsSlice()}
	_, err = s.conn.WriteTo(data, route, net.UDPAddrFromAddrPort(p.to))
	return err
}
