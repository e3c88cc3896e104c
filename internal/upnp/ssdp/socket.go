package ssdp

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"runtime"
	"sync"
	"syscall"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	multicastTTL       = 2 // UDA 1.1, 1.1.2
	maxDatagramBytes   = 4 << 10
	receiveBufferBytes = 1 << 20                // hundreds of devices may answer a search at once
	sendTimeout        = 100 * time.Millisecond // a stalled interface must not hold up the others
)

// linkSocket sends and receives SSDP on one link only.
type linkSocket struct {
	link    lan.Link
	log     *slog.Logger
	group   *ipv4.PacketConn // has joined the multicast group, and receives its datagrams
	direct  *ipv4.PacketConn // is bound to the link's address; it sends, and receives unicast
	reading sync.WaitGroup
}

// openLinkSocket joins the SSDP group on link. Unicast is received on port, or on any free port if that is 0 or
// cannot be had. Many programs share port 1900, and unicast goes to one that has bound the exact address.
func openLinkSocket(link lan.Link, port uint16, log *slog.Logger) (*linkSocket, error) {
	log = log.With("interface", link.Interface.Name, "address", link.Prefix.Addr())
	group, err := listenGroup(link)
	if err != nil {
		return nil, err
	}
	direct, err := listenDirect(link.Prefix.Addr(), port)
	if err != nil && port != 0 {
		log.Debug("the SSDP port is taken, so searches by unicast will go unanswered", "error", err)
		direct, err = listenDirect(link.Prefix.Addr(), 0)
	}
	if err != nil {
		group.Close()
		return nil, err
	}
	s := &linkSocket{link: link, log: log, group: ipv4.NewPacketConn(group), direct: ipv4.NewPacketConn(direct)}
	s.logOptional("receive buffer", direct.SetReadBuffer(receiveBufferBytes))
	if err := s.setMulticastOptions(); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func listenDirect(addr netip.Addr, port uint16) (*net.UDPConn, error) {
	if port == 0 {
		return lan.ListenUDP(addr)
	}
	config := net.ListenConfig{
		Control: func(_, _ string, conn syscall.RawConn) error { return conn.Control(sharePort) },
	}
	conn, err := config.ListenPacket(context.Background(), "udp4", netip.AddrPortFrom(addr, port).String())
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

func (s *linkSocket) setMulticastOptions() error {
	// Windows cannot say on which interface a datagram arrived.
	s.logOptional("arrival interface", s.group.SetControlMessage(ipv4.FlagInterface, true))
	// On Windows, and only there, it is the receiver's option that lets this host's own multicasts through.
	s.logOptional("multicast loopback", s.group.SetMulticastLoopback(true))
	s.logOptional("multicast TTL", s.direct.SetMulticastTTL(multicastTTL))

	err := s.direct.SetMulticastInterface(&s.link.Interface)
	if err != nil && runtime.GOOS != "linux" {
		return err
	}
	// qemu-user lacks this option. Linux then chooses the interface by the address that the socket is bound to.
	s.logOptional("multicast interface", err)
	return s.direct.SetMulticastLoopback(true)
}

// logOptional logs a failure to set a socket option that SSDP can do without.
func (s *linkSocket) logOptional(option string, err error) {
	if err != nil {
		s.log.Debug("an SSDP socket goes without an option", "option", option, "error", err)
	}
}

// ignoreMulticasts has the kernel drop the multicasts whose first letter is that of method, so that they do not wake
// the process. Only Linux can do this; elsewhere they are read and then ignored.
func (s *linkSocket) ignoreMulticasts(method string) {
	const udpHeaderBytes = 8
	filter, err := bpf.Assemble([]bpf.Instruction{
		bpf.LoadAbsolute{Off: udpHeaderBytes, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(method[0]), SkipTrue: 1},
		bpf.RetConstant{Val: udpHeaderBytes + maxDatagramBytes},
		bpf.RetConstant{Val: 0},
	})
	if err == nil {
		err = s.group.SetBPF(filter)
	}
	s.logOptional("packet filter", err)
}

// receive starts two goroutines, which pass handle the messages of trusted senders on the link until close.
func (s *linkSocket) receive(handle func(m message, from netip.AddrPort)) {
	s.reading.Go(func() { s.read(s.group, handle) })
	s.reading.Go(func() { s.read(s.direct, handle) })
}

func (s *linkSocket) read(conn *ipv4.PacketConn, handle func(message, netip.AddrPort)) {
	buffer := make([]byte, maxDatagramBytes)
	for {
		n, arrival, sender, err := conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // Windows reports ICMP errors here
			s.log.Debug("cannot read an SSDP datagram", "error", err)
			time.Sleep(time.Millisecond) // so that a lasting error does not spin
			continue
		}
		from := sender.(*net.UDPAddr).AddrPort()
		from = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
		// Linux also delivers the multicasts of interfaces on which other sockets have joined the group.
		onOtherInterface := arrival != nil && arrival.IfIndex != 0 && arrival.IfIndex != s.link.Interface.Index
		if onOtherInterface || !s.link.Trusts(from.Addr()) {
			continue
		}
		if m, ok := parseMessage(buffer[:n]); ok {
			handle(m, from)
		}
	}
}

// multicast sends a datagram to the group. It reaches programs on this host too.
func (s *linkSocket) multicast(datagram []byte) { s.send(s.direct, datagram, nil, groupAddr) }

// multicastToOtherHosts sends a datagram to the group, but not to programs on this host. It is for a link that is
// about to be closed. It uses the group socket, which is bound to no address and so still works when the link's own
// address has been replaced.
func (s *linkSocket) multicastToOtherHosts(datagram []byte) {
	if err := s.group.SetMulticastLoopback(false); err != nil {
		s.log.Debug("cannot send an SSDP datagram", "to", groupAddr, "error", err)
		return
	}
	s.send(s.group, datagram, &ipv4.ControlMessage{IfIndex: s.link.Interface.Index}, groupAddr)
}

// unicast sends a datagram to one host. It names the interface, because one that was not chosen may be on the same
// subnet.
func (s *linkSocket) unicast(datagram []byte, to netip.AddrPort) {
	route := &ipv4.ControlMessage{IfIndex: s.link.Interface.Index, Src: s.link.Prefix.Addr().AsSlice()}
	s.send(s.direct, datagram, route, net.UDPAddrFromAddrPort(to))
}

// send only logs a failure, because every SSDP message is repeated or asked for again.
func (s *linkSocket) send(conn *ipv4.PacketConn, datagram []byte, route *ipv4.ControlMessage, to *net.UDPAddr) {
	err := conn.SetWriteDeadline(time.Now().Add(sendTimeout))
	if err == nil {
		_, err = conn.WriteTo(datagram, route, to)
	}
	if err != nil {
		s.log.Debug("cannot send an SSDP datagram", "to", to, "error", err)
	}
}

// close returns once no handler is running.
func (s *linkSocket) close() {
	s.group.Close()
	s.direct.Close()
	s.reading.Wait()
}
