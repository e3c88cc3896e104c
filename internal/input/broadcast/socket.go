package broadcast

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	// The input before this one may be letting go of the port at this moment.
	bindPatience = 300 * time.Millisecond
	bindEvery    = 20 * time.Millisecond

	// receiveBuffer holds most of a second of a whole multiplex.
	receiveBuffer    = 4 << 20
	minReceiveBuffer = 256 << 10
)

func (a address) open(ctx context.Context, network *lan.Network) (*net.UDPConn, error) {
	host := a.local.Addr()
	if !host.IsMulticast() && !host.IsUnspecified() && !lan.IsThisHost(host) {
		return nil, fmt.Errorf("%s is not an address of this host: give the address that the stream is sent to, not the sender's, or use udp://@:%d", host, a.local.Port())
	}
	conn, err := a.bind(network)
	for waited := time.Duration(0); err != nil && waited < bindPatience; waited += bindEvery {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(bindEvery):
			conn, err = a.bind(network)
		}
	}
	switch {
	case errors.Is(err, lan.ErrPortInUse):
		return nil, fmt.Errorf("UDP port %d is in use: stop what listens there, or send to another port", a.local.Port())
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("listening at UDP port %d is not allowed: send to a port above 1023", a.local.Port())
	case err != nil:
		return nil, fmt.Errorf("cannot listen at %s: %w", a.local, err)
	}
	// Linux grants what it can, where other systems refuse too much.
	for size := receiveBuffer; size >= minReceiveBuffer && conn.SetReadBuffer(size) != nil; {
		size /= 2
	}
	if err := a.join(conn, network); err != nil {
		conn.Close()
		return nil, fmt.Errorf("cannot join the group %s: %w: choose an interface that can multicast", host, err)
	}
	return conn, nil
}

func (a address) bind(network *lan.Network) (*net.UDPConn, error) {
	local := a.local
	if local.Addr().IsMulticast() {
		return lan.BindGroup(local)
	}
	if only := network.BindAddr(); local.Addr().IsUnspecified() && only.IsLoopback() {
		local = netip.AddrPortFrom(only, local.Port())
	}
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
}

// join fails only if there are links, and it joined the group on none.
func (a address) join(conn *net.UDPConn, network *lan.Network) (err error) {
	if !a.local.Addr().IsMulticast() {
		return nil
	}
	member, group := ipv4.NewPacketConn(conn), &net.UDPAddr{IP: a.local.Addr().AsSlice()}
	joined := false
	for _, link := range network.Links() {
		// Where a sender cannot be named to the system, the others are passed over on arrival.
		if a.source.IsValid() && member.JoinSourceSpecificGroup(&link.Interface, group, &net.UDPAddr{IP: a.source.AsSlice()}) == nil {
			joined = true
		} else if err = member.JoinGroup(&link.Interface, group); err == nil {
			joined = true
		}
	}
	if joined {
		return nil
	}
	return err
}
