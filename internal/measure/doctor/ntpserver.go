package doctor

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
)

const (
	// A speaker follows eight clocks, and drops the one that was offered longest ago. A source offers
	// its own every 10 s. Doctors on a host take turns of at least followTime, with one clock each, so
	// they offer at most six between two of the source's.
	followTime   = 2 * time.Second
	turnAddress  = "127.0.0.1:7480" // on UDP, where --ports never hands it out
	turnPatience = 30 * time.Second

	maxFollowers = 4 * maxDevices
)

// The layout of an NTP packet (RFC 5905, 7.3).
const (
	packetSize                               = 48
	idField, referenceField                  = 12, 16
	originField, receiveField, transmitField = 24, 32, 40
	modeClient, modeServer, version, stratum = 3, 4, 4, 10
)

// tally counts one follower's requests. In the interleaved mode of RFC 9769 a request quotes the last
// reply, unless that exchange failed. So the requests alone show what gets through in both directions.
type tally struct {
	requests, confirmed int
	lastStamp           uint64
}

func (t *tally) note(quoted, stamp uint64) {
	if t.requests > 0 && quoted == t.lastStamp {
		t.confirmed++
	}
	t.requests, t.lastStamp = t.requests+1, stamp
}

// lost is a lower bound, as requests that are lost in a row count once.
func (t tally) lost() (lost, of int) { return t.requests - 1 - t.confirmed, t.requests - 1 }

// clockServer is an NTP server that is there to count its requests. Nothing plays by its time.
type clockServer struct {
	id   uint32
	conn *net.UDPConn
	turn net.PacketConn

	mu        sync.Mutex
	followers map[netip.AddrPort]tally
}

func serveClock(ctx context.Context, network *lan.Network) (*clockServer, error) {
	turn, err := awaitTurn(ctx)
	if err != nil {
		return nil, err
	}
	conn, err := lan.ListenUDP(network.BindAddr())
	if err != nil {
		turn.Close()
		return nil, err
	}
	s := &clockServer{id: rand.Uint32(), conn: conn, turn: turn, followers: map[netip.AddrPort]tally{}}
	go s.run(network)
	return s, nil
}

// awaitTurn uses a port as a lock, as that holds between users and ends with its process.
func awaitTurn(ctx context.Context) (net.PacketConn, error) {
	ctx, cancel := context.WithTimeout(ctx, turnPatience)
	defer cancel()
	for {
		turn, err := net.ListenPacket("udp4", turnAddress)
		if err == nil {
			return turn, nil
		}
		if !wake.After(ctx, 100*time.Millisecond) {
			return nil, fmt.Errorf("another doctor seems to be running: %w", err)
		}
	}
}

func (s *clockServer) port() uint16 { return s.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

func (s *clockServer) close() {
	s.conn.Close()
	s.turn.Close()
}

func (s *clockServer) run(network *lan.Network) {
	for request := make([]byte, packetSize); ; {
		n, from, err := s.conn.ReadFromUDPAddrPort(request)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || n < packetSize || request[0]&7 != modeClient || !network.OnLink(from.Addr()) {
			continue
		}
		stamp := ntpTime(time.Now())
		if s.count(from, binary.BigEndian.Uint64(request[originField:]), stamp) {
			_, _ = s.conn.WriteToUDPAddrPort(s.reply(request, stamp), from) // a failure shows as a loss
		}
	}
}

// count reports whether the request is within what any follower needs, and so is to be answered.
func (s *clockServer) count(from netip.AddrPort, quoted, stamp uint64) bool {
	const maxRequests = 2000
	s.mu.Lock()
	defer s.mu.Unlock()
	t, known := s.followers[from]
	if !known && len(s.followers) == maxFollowers || t.requests == maxRequests {
		return false
	}
	t.note(quoted, stamp)
	s.followers[from] = t
	return true
}

func (s *clockServer) reply(request []byte, stamp uint64) []byte {
	reply := make([]byte, packetSize)
	reply[0], reply[1] = version<<3|modeServer, stratum
	binary.BigEndian.PutUint32(reply[idField:], s.id)
	copy(reply[originField:receiveField], request[transmitField:])
	for _, field := range []int{referenceField, receiveField, transmitField} {
		binary.BigEndian.PutUint64(reply[field:], stamp)
	}
	return reply
}

// best is the host's follower that got furthest. Another may still be asking for an earlier doctor's clock.
func (s *clockServer) best(host netip.Addr) (follower netip.AddrPort, best tally) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for from, t := range s.followers {
		if from.Addr().Unmap() == host && (t.confirmed > best.confirmed || t.confirmed == best.confirmed && t.requests > best.requests) {
			follower, best = from, t
		}
	}
	return follower, best
}

func ntpTime(t time.Time) uint64 {
	const secondsTo1970 = 2208988800
	return uint64(t.Unix()+secondsTo1970)<<32 | uint64(t.Nanosecond())<<32/1e9
}
