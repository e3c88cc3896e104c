package ntp

import (
	"context"
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	maxClients      = 4096
	repliesInSecond = 400                  // to one client; twice what a speaker asks while it locks on
	hostInSecond    = 10 * repliesInSecond // a host may run several speakers
	allInSecond     = 20000
	onLinkFor       = time.Minute
	// A crowd of followers is asked to keep to this many exchanges a second between them.
	crowdInSecond = 8000
	censusEvery   = 30 * time.Second // longer than any follower's pause
)

// Server answers NTP requests from the local network with a reference clock's time.
type Server struct {
	socket    *socket
	reference clock.Reference
	network   *lan.Network
	limit     *rate.Limiter
	clients   map[netip.AddrPort]*client
	hosts     map[netip.Addr]*host
	census    clock.Host   // when clients were last counted
	crowd     atomic.Int32 // how many there are
	life      context.Context
	stop      context.CancelFunc

	mu         sync.Mutex
	tunnels    map[netip.Addr]int
	allTunnels int
}

// host limits all ports of an address together, so that no one host can use up the rest's share.
type host struct {
	limit *rate.Limiter
	found clock.Host // on the link
}

// client holds the times of the last exchange with one follower.
type client struct {
	limit          *rate.Limiter
	received, sent uint64
	asked          clock.Host
}

func newClient() *client { return &client{limit: rate.NewLimiter(repliesInSecond, repliesInSecond/10)} }

// Serve starts a server on any port that is allowed.
func Serve(reference clock.Reference, network *lan.Network) (*Server, error) {
	conn, err := lan.ListenUDP(network.BindAddr())
	if err != nil {
		return nil, err
	}
	s := &Server{
		socket: newSocket(conn, reference.Local), reference: reference, network: network,
		limit: rate.NewLimiter(allInSecond, allInSecond/10), clients: map[netip.AddrPort]*client{},
		hosts: map[netip.Addr]*host{}, tunnels: map[netip.Addr]int{},
	}
	s.life, s.stop = context.WithCancel(context.Background())
	go s.run()
	return s, nil
}

// Port is where it listens.
func (s *Server) Port() uint16 { return s.socket.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

// Close stops it.
func (s *Server) Close() {
	s.stop()
	s.socket.Close()
}

func (s *Server) run() {
	var request packet
	for {
		n, from, at, err := s.socket.receive(request[:])
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			s.socket.port.lastSent() // a late send time shows as an error until it is read
			continue
		}
		if n < len(request) || !request.asks() || !s.admit(from.Addr(), at) {
			continue
		}
		if c := s.client(from, at); c.limit.Allow() && s.limit.Allow() {
			s.answer(s.socket, &request, c, from, at)
		}
	}
}

// admit reports whether a host is on the link and within its share. Looking at the links costs more
// than many replies do, so a host that was found there is not looked for again for a while.
func (s *Server) admit(addr netip.Addr, now clock.Host) bool {
	h := s.hosts[addr]
	if h == nil || now.Sub(h.found) > onLinkFor {
		if !s.network.Trusts(addr) {
			return false
		}
		if h == nil {
			if len(s.hosts) == maxClients {
				clear(s.hosts)
			}
			h = &host{limit: rate.NewLimiter(hostInSecond, hostInSecond/10)}
			s.hosts[addr] = h
		}
		h.found = now
	}
	return h.limit.Allow()
}

func (s *Server) client(from netip.AddrPort, now clock.Host) *client {
	if now.Sub(s.census) > censusEvery {
		maps.DeleteFunc(s.clients, func(_ netip.AddrPort, c *client) bool { return c.asked < s.census })
		s.census = now
	}
	if s.clients[from] == nil {
		if len(s.clients) == maxClients {
			clear(s.clients) // costs each live client one plain reply
		}
		s.clients[from] = newClient()
	}
	s.clients[from].asked = now
	s.crowd.Store(int32(len(s.clients)))
	return s.clients[from]
}

// poll is the power of two, in seconds, that each of a crowd should leave between its bursts.
func poll(crowd int32) byte {
	return byte(int8(math.Ceil(math.Log2(float64(max(crowd, 1)) * clock.BurstSize / crowdInSecond))))
}

func (s *Server) answer(via *socket, request *packet, c *client, to netip.AddrPort, at clock.Host) {
	const stratum, precision = 10, 256 - 24 // a free-running clock, read to 2^-24 s
	reply := packet{request.version()<<3 | modeServer, stratum, poll(s.crowd.Load()), precision}
	received := timestamp(s.reference.At(at))
	binary.BigEndian.PutUint32(reply[referenceIDField:], uint32(s.reference.ID))
	reply.set(referenceTimeField, timestamp(s.reference.At(at).Add(-time.Minute)))
	reply.set(receiveField, received)

	before := s.reference.Local.Now()
	// RFC 9769, 2: a request that quotes our last receive time gets the true time of our last reply.
	if c.received != 0 && request.get(originField) == c.received && request.get(receiveField) != request.get(transmitField) {
		reply.set(originField, request.get(receiveField))
		reply.set(transmitField, c.sent)
	} else {
		reply.set(originField, request.get(transmitField))
		reply.set(transmitField, timestamp(s.reference.At(before)))
	}
	if reply.get(transmitField) == received { // as a coarse clock can make them; the two modes need them to differ
		reply.set(transmitField, received+1)
	}
	_ = via.send(&reply, to) // the client asks again
	c.received, c.sent = received, timestamp(s.reference.At(via.sentAt(before)))
}
