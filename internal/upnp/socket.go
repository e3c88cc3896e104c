package upnp

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/anacrolix/dms/ssdp"
	"golang.org/x/net/bpf"
	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
)

const (
	ssdpPort = 1900

	hostOnlyTTL = 0
	linkTTL     = 2 // UDA 1.1, 1.1.2

	sendTimeout = 100 * time.Millisecond // a stalled interface must not hold up the others
)

// linkSocket sends and receives SSDP on one link only.
type linkSocket struct {
	link    lan.Link
	group   *ipv4.PacketConn // hears the multicasts
	direct  *ipv4.PacketConn // bound to the link's address; sends everything
	reading sync.WaitGroup
	sending sync.Mutex
}

// openLinkSocket takes unicast on port, or on any if that is 0 or not to be had. Of the sockets that
// share a port, one bound to the very address gets the unicast.
func openLinkSocket(link lan.Link, port uint16) (*linkSocket, error) {
	group, err := listenGroup(link)
	if err != nil {
		return nil, err
	}
	direct, err := listenDirect(link.Prefix.Addr(), port)
	if err != nil && port != 0 {
		direct, err = listenDirect(link.Prefix.Addr(), 0)
	}
	if err != nil {
		group.Close()
		return nil, err
	}
	_ = direct.(*net.UDPConn).SetReadBuffer(replyBufferBytes)
	s := &linkSocket{link: link, group: ipv4.NewPacketConn(group), direct: ipv4.NewPacketConn(direct)}
	// Windows lacks the first, and is alone in needing the second.
	_ = s.group.SetControlMessage(ipv4.FlagInterface, true)
	_ = s.group.SetMulticastLoopback(true)
	// qemu-user lacks this. Linux then goes by the address that the socket is bound to.
	if err := s.direct.SetMulticastInterface(&link.Interface); err != nil && runtime.GOOS != "linux" {
		s.close()
		return nil, err
	}
	if err := s.direct.SetMulticastLoopback(true); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func listenDirect(addr netip.Addr, port uint16) (net.PacketConn, error) {
	if port == 0 {
		return lan.ListenUDP(addr)
	}
	config := net.ListenConfig{Control: func(_, _ string, conn syscall.RawConn) error { return conn.Control(sharePort) }}
	return config.ListenPacket(context.Background(), "udp4", netip.AddrPortFrom(addr, port).String())
}

// ignore has Linux drop the multicasts of a method, going by its initial, so that they wake nobody.
func (s *linkSocket) ignore(method string) {
	const udpHeaderBytes = 8
	filter, _ := bpf.Assemble([]bpf.Instruction{
		bpf.LoadAbsolute{Off: udpHeaderBytes, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(method[0]), SkipTrue: 1},
		bpf.RetConstant{Val: udpHeaderBytes + maxDatagramBytes},
		bpf.RetConstant{Val: 0},
	})
	_ = s.group.SetBPF(filter)
}

// receive passes on what neighbours on the link send, from two goroutines, until close.
func (s *linkSocket) receive(handle func(d datagram, from netip.AddrPort)) {
	for _, conn := range []*ipv4.PacketConn{s.group, s.direct} {
		s.reading.Go(func() { s.read(conn, handle) })
	}
}

func (s *linkSocket) read(conn *ipv4.PacketConn, handle func(datagram, netip.AddrPort)) {
	buffer := make([]byte, maxDatagramBytes)
	for {
		n, arrival, sender, err := conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(time.Millisecond) // Windows reports ICMP errors here; never spin on one
			continue
		}
		from := httpserver.AddrPortOf(sender)
		// Linux also delivers the multicasts of interfaces that other sockets joined.
		if !s.link.Trusts(from.Addr()) || arrival != nil && arrival.IfIndex != 0 && arrival.IfIndex != s.link.Interface.Index {
			continue
		}
		if d, ok := parseDatagram(buffer[:n]); ok {
			handle(d, from)
		}
	}
}

// multicast also reaches this host. Like unicast it ignores failure, as SSDP repeats itself.
func (s *linkSocket) multicast(message []byte, ttl int) {
	s.sending.Lock()
	defer s.sending.Unlock()
	if s.direct.SetMulticastTTL(ttl) == nil {
		_ = s.direct.SetWriteDeadline(time.Now().Add(sendTimeout))
		_, _ = s.direct.WriteTo(message, nil, ssdp.NetAddr)
	}
}

// unicast names the interface, as one that was not chosen may be on the same subnet.
func (s *linkSocket) unicast(message []byte, to netip.AddrPort) {
	route := &ipv4.ControlMessage{IfIndex: s.link.Interface.Index, Src: s.link.Prefix.Addr().AsSlice()}
	_ = s.direct.SetWriteDeadline(time.Now().Add(sendTimeout))
	_, _ = s.direct.WriteTo(message, route, net.UDPAddrFromAddrPort(to))
}

func (s *linkSocket) close() {
	s.group.Close()
	s.direct.Close()
	s.reading.Wait()
}
