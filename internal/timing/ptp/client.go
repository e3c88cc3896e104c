// Package ptp is a client for the Precision Time Protocol (IEEE 1588-2008) over UDP multicast and IPv4. It models
// the time of a domain's best grandmaster, measuring the path delay end to end. It never becomes a master, and never
// sets the system's clock. Bare section numbers are those of that standard.
package ptp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"sync"

	"github.com/facebook/time/ptp/protocol"
	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/timestamping"
)

// The multicast addresses of annex D. Event messages are those whose timing is measured: Sync and Delay_Req.
var (
	group       = netip.MustParseAddr("224.0.1.129")
	eventAddr   = netip.AddrPortFrom(group, 319)
	generalAddr = netip.AddrPortFrom(group, 320)
)

// Status is what a client knows of its grandmaster.
type Status struct {
	Model    clock.Model // maps this host's time to UTC, if the grandmaster says how its time relates to that
	HasModel bool        // false until a grandmaster is chosen and a few messages have gone each way
	SDPName  string      // the grandmaster's name in SDP (RFC 7273, 4.8)
	Epoch    int64       // the start of the grandmaster's timescale, in UTC seconds from 1970
}

// Client follows the best grandmaster of one domain. It does the I/O for a port.
type Client struct {
	local   clock.Local
	network *lan.Network
	log     *slog.Logger

	mu   sync.Mutex
	port *port
}

// Start listens on the PTP ports of a network's interfaces, until ctx ends.
func Start(
	ctx context.Context, domain uint8, local clock.Local, network *lan.Network, log *slog.Logger,
) (*Client, error) {
	event, err := bind(eventAddr)
	if err != nil {
		return nil, err
	}
	general, err := bind(generalAddr)
	if err != nil {
		event.Close()
		return nil, err
	}
	self := protocol.PortIdentity{ClockIdentity: protocol.ClockIdentity(rand.Uint64()), PortNumber: 1}
	c := &Client{local: local, network: network, log: log, port: newPort(domain, self)}
	for _, conn := range []*net.UDPConn{event, general} {
		context.AfterFunc(ctx, func() { conn.Close() })
		tried := map[int]bool{}
		join := func() { c.joinGroup(conn, network.Links(), tried) }
		join()
		go network.Watch(ctx, join)
		go c.receiveLoop(conn, timestamping.New(conn, local, log))
	}
	return c, nil
}

// Status returns the present estimate. An error says why there is no grandmaster to follow.
func (c *Client) Status() (Status, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.port.status(c.local.Now())
}

func bind(address netip.AddrPort) (*net.UDPConn, error) {
	conn, err := lan.BindGroup(address)
	if errors.Is(err, os.ErrPermission) {
		err = errors.New("that needs CAP_NET_BIND_SERVICE")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot listen at UDP port %d: %w", address.Port(), err)
	}
	return conn, nil
}

// joinGroup joins the PTP group on every link. Joining twice fails too, with an error that differs between systems,
// so only an interface's first failure is a warning. tried holds the indexes of the interfaces tried before.
func (c *Client) joinGroup(conn *net.UDPConn, links []lan.Link, tried map[int]bool) {
	for _, link := range links {
		err := ipv4.NewPacketConn(conn).JoinGroup(&link.Interface, &net.UDPAddr{IP: group.AsSlice()})
		switch {
		case err == nil:
		case !tried[link.Interface.Index]:
			c.log.Warn("cannot join the PTP multicast group", "name", link.Interface.Name, "cause", err)
		case !errors.Is(err, lan.ErrPortInUse): // which is how Unix says that it has joined already
			c.log.Debug("cannot join the PTP multicast group", "name", link.Interface.Name, "cause", err)
		}
		tried[link.Interface.Index] = true
	}
}

// receiveLoop hands each datagram from a trusted host to the port, until the socket is closed.
func (c *Client) receiveLoop(conn *net.UDPConn, socket *timestamping.Socket) {
	datagram := make([]byte, 1500)
	for {
		n, from, at, err := socket.Receive(datagram)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			c.log.Debug("cannot receive a PTP message", "cause", err)
		}
		link, onLink := c.network.LinkTo(from.Addr())
		trusted := onLink || c.network.Trusts(from.Addr())
		if err != nil || !trusted {
			socket.DiscardSendTimestamps()
			continue
		}
		c.mu.Lock()
		if wasSync := c.port.receive(datagram[:n], at); wasSync {
			c.requestDelayLocked(conn, socket, link, onLink, at)
		}
		c.mu.Unlock()
	}
}

// requestDelayLocked sends a Delay_Req if one is due. It is called just after a Sync, with the socket that received
// that. Failures are only logged, as another request follows.
func (c *Client) requestDelayLocked(
	conn *net.UDPConn, socket *timestamping.Socket, link lan.Link, onLink bool, now clock.Host,
) {
	request := c.port.delayRequest(now, rand.Float64())
	if request == nil {
		return
	}
	var routeErr error
	if onLink {
		routeErr = ipv4.NewPacketConn(conn).SetMulticastInterface(&link.Interface)
	} else {
		routeErr = ipv4.NewPacketConn(conn).SetMulticastTTL(lan.GroupTTL)
	}
	before := c.local.Now()
	sendErr := socket.Send(request, eventAddr)
	c.port.requestSent = socket.SentAt(before)
	if err := errors.Join(routeErr, sendErr); err != nil {
		c.log.Debug("cannot send a PTP Delay_Req to its master", "cause", err)
	}
}
