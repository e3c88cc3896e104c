package broadcast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// Binding is retried for bindTimeout, as the previous input may be closing the same port at this moment.
	bindTimeout = 300 * time.Millisecond
	bindEvery   = 20 * time.Millisecond

	// receiveBuffer holds most of a second of a whole multiplex.
	receiveBuffer    = 4 << 20
	minReceiveBuffer = 256 << 10
)

// socket is a UDP socket that is bound to an address and, for a multicast group, joined to it.
type socket struct {
	conn           *net.UDPConn
	at             address
	now            func() clock.Ref
	warnings       *warnings
	links          func() []lan.Link
	joined         map[int]bool  // by interface index
	silenceTimeout time.Duration // the constant, except in tests
}

// openSocket fails if there are network links and the group can be joined on none. It warns of a link that
// fails while another works.
func openSocket(ctx context.Context, at address, o Options, w *warnings) (*socket, error) {
	network := cmp.Or(o.Network, lan.Loopback())
	conn, err := at.listen(ctx, network)
	if err != nil {
		return nil, err
	}
	s := &socket{
		conn: conn, at: at, now: o.Now, warnings: w,
		links: network.Links, joined: map[int]bool{}, silenceTimeout: silenceTimeout,
	}
	failures := s.join()
	if len(failures) > 0 && len(s.joined) == 0 {
		conn.Close()
		cause := failures[len(failures)-1].err
		return nil, fmt.Errorf("cannot join the group %s: %w: choose an interface that can multicast",
			at.local.Addr(), cause)
	}
	s.warnOf(failures)
	return s, nil
}

// listen binds the address, and words any failure for the user.
func (a address) listen(ctx context.Context, network *lan.Network) (*net.UDPConn, error) {
	host := a.local.Addr()
	if !host.IsMulticast() && !host.IsUnspecified() && !lan.IsThisHost(host) {
		return nil, fmt.Errorf("%s is not an address of this host: give the address that the stream is sent to, not the sender's, or use udp://@:%d", host, a.local.Port())
	}
	conn, err := a.bind(network)
	for waited := time.Duration(0); err != nil && waited < bindTimeout; waited += bindEvery {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(bindEvery):
			conn, err = a.bind(network)
		}
	}
	switch {
	case errors.Is(err, lan.ErrPortInUse):
		return nil, fmt.Errorf("UDP port %d is in use: stop what listens there, or send to another port",
			a.local.Port())
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("listening at UDP port %d is not allowed: send to a port above 1023", a.local.Port())
	case err != nil:
		return nil, fmt.Errorf("cannot listen at %s: %w", a.local, err)
	}
	// Linux caps a size that is too large, but other systems refuse it. If all fail, the default size serves.
	for size := receiveBuffer; size >= minReceiveBuffer; size /= 2 {
		if conn.SetReadBuffer(size) == nil {
			break
		}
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

// joinFailure is why the group could not be joined on one interface.
type joinFailure struct {
	link string
	err  error
}

// join joins the multicast group, if the address is one, on every link. It may be called again for links
// that have come up since. An interface that has joined before refuses, which is not a failure.
func (s *socket) join() (failures []joinFailure) {
	if !s.at.local.Addr().IsMulticast() {
		return nil
	}
	for _, link := range s.links() {
		err := s.joinOn(&link.Interface)
		if err == nil {
			s.joined[link.Interface.Index] = true
		} else if !s.joined[link.Interface.Index] {
			failures = append(failures, joinFailure{link.Interface.Name, err})
		}
	}
	return failures
}

func (s *socket) joinOn(link *net.Interface) error {
	conn := ipv4.NewPacketConn(s.conn)
	group := &net.UDPAddr{IP: s.at.local.Addr().AsSlice()}
	if s.at.source.IsValid() {
		source := &net.UDPAddr{IP: s.at.source.AsSlice()}
		if conn.JoinSourceSpecificGroup(link, group, source) == nil {
			return nil
		}
		// Without source-specific multicast, join for all senders: readLoop drops the others' datagrams.
	}
	return conn.JoinGroup(link, group)
}

func (s *socket) warnOf(failures []joinFailure) {
	for _, f := range failures {
		s.warnings.once(fmt.Sprintf("cannot join the group %s on %s (%v): a sender on that network will not be heard",
			s.at.local.Addr(), f.link, f.err))
	}
}
