package doctor

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
)

const (
	// followTime is how long a speaker's NTP requests are counted.
	//
	// It also keeps doctors from evicting a source's clock. A speaker follows up to eight clocks, and drops the one
	// whose last FollowClock call is oldest. A source repeats that call every 10 s. Each doctor adds one clock and holds
	// the host lock for at least followTime, so the doctors of a host add at most six between two of a source's calls.
	followTime = 2 * time.Second

	// lockAddress is the UDP address that serves as the host lock. --ports never allocates this port for UDP.
	lockAddress = "127.0.0.1:7480"
	lockTimeout = 30 * time.Second

	// maxFollowers bounds the table of NTP clients, which has an entry for each address and port.
	maxFollowers = 4 * maxDevices
)

// The layout of an NTP packet (RFC 5905, 7.3).
const (
	packetSize = 48

	// The fields' offsets, in bytes.
	idField        = 12
	referenceField = 16
	originField    = 24
	receiveField   = 32
	transmitField  = 40

	// The values in the first two bytes.
	modeMask   = 7
	modeClient = 3
	modeServer = 4
	version    = 4
	stratum    = 10
)

// exchangeCount counts the NTP exchanges with one follower (an NTP client). In the interleaved mode of RFC 9769, a
// request's origin timestamp is the receive timestamp of the previous reply, unless that exchange failed. So the
// requests alone show packet loss in both directions.
type exchangeCount struct {
	requests  int
	confirmed int    // requests that show that the previous reply arrived
	lastStamp uint64 // the receive timestamp of the latest reply
}

// record counts a request with the given origin timestamp, whose reply will carry stamp.
func (t *exchangeCount) record(origin, stamp uint64) {
	if t.requests > 0 && origin == t.lastStamp {
		t.confirmed++
	}
	t.requests++
	t.lastStamp = stamp
}

// lost returns how many exchanges failed, out of how many. It is a lower bound, as consecutive lost requests count
// as one.
func (t exchangeCount) lost() (lost, total int) { return t.requests - 1 - t.confirmed, t.requests - 1 }

// ntpServer is a minimal NTP server whose only purpose is to count requests. No audio is timed by its clock.
type ntpServer struct {
	id       uint32 // the clock ID, sent as NTP's reference ID
	conn     *net.UDPConn
	hostLock net.PacketConn // see acquireHostLock

	mu        sync.Mutex
	followers map[netip.AddrPort]exchangeCount
}

// startNTPServer waits until no other doctor on this host runs an NTP server, and then starts one.
func startNTPServer(ctx context.Context, network *lan.Network) (*ntpServer, error) {
	hostLock, err := acquireHostLock(ctx)
	if err != nil {
		return nil, err
	}
	conn, err := lan.ListenUDP(network.BindAddr())
	if err != nil {
		hostLock.Close()
		return nil, err
	}
	s := &ntpServer{id: rand.Uint32(), conn: conn, hostLock: hostLock, followers: map[netip.AddrPort]exchangeCount{}}
	go s.run(network)
	return s, nil
}

// acquireHostLock waits up to lockTimeout for the lock that lets one doctor on a host run at a time. The lock is a
// bound port, because that works across users and is released when its process ends. Closing the result unlocks.
func acquireHostLock(ctx context.Context) (net.PacketConn, error) {
	ctx, cancel := context.WithTimeout(ctx, lockTimeout)
	defer cancel()
	for {
		hostLock, err := net.ListenPacket("udp4", lockAddress)
		if err == nil {
			return hostLock, nil
		}
		if !wake.After(ctx, 100*time.Millisecond) {
			return nil, fmt.Errorf("another doctor seems to be running: %w", err)
		}
	}
}

func (s *ntpServer) port() uint16 { return s.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

func (s *ntpServer) close() {
	s.conn.Close()
	s.hostLock.Close()
}

// run answers client requests from on-link senders until the server is closed.
func (s *ntpServer) run(network *lan.Network) {
	request := make([]byte, packetSize)
	for {
		n, from, err := s.conn.ReadFromUDPAddrPort(request)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			slog.Debug("cannot read an NTP request", "error", err)
			continue
		}
		if n < packetSize || request[0]&modeMask != modeClient || !network.OnLink(from.Addr()) {
			continue
		}
		stamp := ntpTime(time.Now())
		if !s.count(from, binary.BigEndian.Uint64(request[originField:]), stamp) {
			continue
		}
		if _, err := s.conn.WriteToUDPAddrPort(s.reply(request, stamp), from); err != nil {
			slog.Debug("cannot send an NTP reply", "to", from, "error", err) // the report shows it as packet loss
		}
	}
}

// count records a request, and reports whether to answer it. It refuses requests beyond maxFollowers clients, or
// beyond more from one client than any speaker sends.
func (s *ntpServer) count(from netip.AddrPort, origin, stamp uint64) bool {
	const maxRequests = 2000
	s.mu.Lock()
	defer s.mu.Unlock()
	t, known := s.followers[from]
	tableFull := !known && len(s.followers) == maxFollowers
	if tableFull || t.requests == maxRequests {
		return false
	}
	t.record(origin, stamp)
	s.followers[from] = t
	return true
}

// reply builds the answer to request, with stamp as its reference, receive and transmit timestamps.
func (s *ntpServer) reply(request []byte, stamp uint64) []byte {
	reply := make([]byte, packetSize)
	reply[0] = version<<3 | modeServer
	reply[1] = stratum
	binary.BigEndian.PutUint32(reply[idField:], s.id)
	copy(reply[originField:receiveField], request[transmitField:])
	for _, field := range []int{referenceField, receiveField, transmitField} {
		binary.BigEndian.PutUint64(reply[field:], stamp)
	}
	return reply
}

// best returns the follower on host with the most confirmed exchanges, or, among equals, the most requests. A host
// can have several, because a speaker may still be polling this port for an earlier doctor's clock.
func (s *ntpServer) best(host netip.Addr) (follower netip.AddrPort, best exchangeCount) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for from, t := range s.followers {
		better := t.confirmed > best.confirmed || t.confirmed == best.confirmed && t.requests > best.requests
		if from.Addr().Unmap() == host && better {
			follower, best = from, t
		}
	}
	return follower, best
}

// ntpTime converts t to an NTP timestamp: seconds since 1900, in 32.32 fixed point (RFC 5905, 6).
func ntpTime(t time.Time) uint64 {
	const secondsTo1970 = 2208988800
	return uint64(t.Unix()+secondsTo1970)<<32 | uint64(t.Nanosecond())<<32/1e9
}
