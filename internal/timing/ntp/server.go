package ntp

import (
	"context"
	"encoding/binary"
	"errors"
	"log/slog"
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
	// maxClients bounds the tables of clients and of hosts.
	maxClients = 4096

	// Rate limits, in replies a second. Each allows a burst of a tenth of that.
	clientRateLimit = 400                  // twice what a speaker asks for while it locks on
	hostRateLimit   = 10 * clientRateLimit // a host may run several speakers
	totalRateLimit  = 20000

	// trustCacheTime is how long a host that was found to be trusted is not checked again.
	trustCacheTime = time.Minute
	// targetExchangeRate is how many exchanges a second all followers together are asked to keep to.
	targetExchangeRate = 8000
	// sweepInterval is how often silent clients are dropped. It is longer than any follower's poll interval.
	sweepInterval = 30 * time.Second
)

// Server answers NTP requests from the local network with a reference clock's time.
type Server struct {
	reference clock.Reference
	network   *lan.Network
	log       *slog.Logger
	limit     *rate.Limiter
	poll      atomic.Int32 // the poll field of every reply, kept up to date by setClientCount
	ctx       context.Context
	cancel    context.CancelFunc

	// These belong to the goroutine that answers over UDP.
	socket      *socket
	clients     map[netip.AddrPort]*client
	hosts       map[netip.Addr]*host
	lastSweep   clock.Host
	clientCount int // from which poll was computed

	mu         sync.Mutex
	tunnels    map[netip.Addr]int // how many are open from each host
	allTunnels int
}

// host limits all the ports of one address together, so that no host can use up the others' share.
type host struct {
	limit     *rate.Limiter
	trustedAt clock.Host // when the network was last asked whether it trusts the host
}

// client holds the times of the last exchange with one follower.
type client struct {
	limit          *rate.Limiter
	received, sent uint64 // NTP timestamps, for interleaved mode
	asked          clock.Host
}

func newClient() *client { return &client{limit: rate.NewLimiter(clientRateLimit, clientRateLimit/10)} }

// NewServer starts a server on any UDP port that is allowed.
func NewServer(reference clock.Reference, network *lan.Network, log *slog.Logger) (*Server, error) {
	conn, err := lan.ListenUDP(network.BindAddr())
	if err != nil {
		return nil, err
	}
	s := &Server{
		socket: newSocket(conn, reference.Local, log), reference: reference, network: network, log: log,
		limit: rate.NewLimiter(totalRateLimit, totalRateLimit/10), clients: map[netip.AddrPort]*client{},
		hosts: map[netip.Addr]*host{}, tunnels: map[netip.Addr]int{},
	}
	s.setClientCount(0)
	s.ctx, s.cancel = context.WithCancel(context.Background())
	go s.run()
	return s, nil
}

// Port returns the UDP port on which the server listens.
func (s *Server) Port() uint16 { return s.socket.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

// Close stops the server, and closes its tunnels.
func (s *Server) Close() {
	s.cancel()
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
			s.log.Debug("cannot receive an NTP request", "cause", err)
			s.socket.DiscardSendTimestamps()
			continue
		}
		if n < len(request) || !request.isRequest() || !s.allowHost(from.Addr(), at) {
			continue
		}
		if c := s.client(from, at); c.limit.Allow() && s.limit.Allow() {
			s.answer(s.socket, &request, c, from, at)
		}
	}
}

// allowHost reports whether a host is trusted and within its rate limit. Checking the network's links costs more
// than many replies do, so a host's trust is cached for trustCacheTime.
func (s *Server) allowHost(addr netip.Addr, now clock.Host) bool {
	h := s.hosts[addr]
	if h == nil || now.Sub(h.trustedAt) > trustCacheTime {
		if !s.network.Trusts(addr) {
			return false
		}
		if h == nil {
			if len(s.hosts) == maxClients {
				clear(s.hosts)
			}
			h = &host{limit: rate.NewLimiter(hostRateLimit, hostRateLimit/10)}
			s.hosts[addr] = h
		}
		h.trustedAt = now
	}
	return h.limit.Allow()
}

// client finds or adds the client at an address. Every sweepInterval it drops those that have not asked since the
// sweep before.
func (s *Server) client(from netip.AddrPort, now clock.Host) *client {
	if now.Sub(s.lastSweep) > sweepInterval {
		maps.DeleteFunc(s.clients, func(_ netip.AddrPort, c *client) bool { return c.asked < s.lastSweep })
		s.lastSweep = now
	}
	c := s.clients[from]
	if c == nil {
		if len(s.clients) == maxClients {
			clear(s.clients) // costs each live client one reply in basic mode
		}
		c = newClient()
		s.clients[from] = c
	}
	c.asked = now
	if len(s.clients) != s.clientCount {
		s.setClientCount(len(s.clients))
	}
	return c
}

// setClientCount computes the poll field: the least time that each client should leave between its bursts, as a power
// of two in seconds, for all of them together to stay within targetExchangeRate.
func (s *Server) setClientCount(count int) {
	s.clientCount = count
	interval := float64(max(count, 1)) * clock.BurstSize / targetExchangeRate
	s.poll.Store(int32(math.Ceil(math.Log2(interval))))
}

// answer replies to a request that arrived at a time, and records the times of the exchange in c.
func (s *Server) answer(via *socket, request *packet, c *client, to netip.AddrPort, at clock.Host) {
	const stratum, precision = 10, 256 - 24 // a free-running clock, read to 2^-24 s
	reply := packet{request.version()<<3 | modeServer, stratum, byte(s.poll.Load()), precision}
	received := timestamp(s.reference.At(at))
	binary.BigEndian.PutUint32(reply[referenceIDField:], uint32(s.reference.ID))
	reply.set(referenceTimeField, timestamp(s.reference.At(at).Add(-time.Minute)))
	reply.set(receiveField, received)

	before := s.reference.Local.Now()
	// RFC 9769, 2: a request that quotes our last receive time gets the true time of our last reply.
	interleaved := c.received != 0 && request.get(originField) == c.received &&
		request.get(receiveField) != request.get(transmitField)
	if interleaved {
		reply.set(originField, request.get(receiveField))
		reply.set(transmitField, c.sent)
	} else {
		reply.set(originField, request.get(transmitField))
		reply.set(transmitField, timestamp(s.reference.At(before)))
	}
	// A coarse clock can make the two timestamps equal. They must differ for the two modes to be told apart.
	if reply.get(transmitField) == received {
		reply.set(transmitField, received+1)
	}
	if err := via.send(&reply, to); err != nil {
		s.log.Debug("cannot send an NTP reply", "to", to, "cause", err) // the client asks again
	}
	c.received = received
	c.sent = timestamp(s.reference.At(via.SentAt(before)))
}
