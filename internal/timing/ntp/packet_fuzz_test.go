package ntp

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
)

// scriptedTunnel is an in-memory tunnel. It answers each packet at once with the bytes that respond returns.
type scriptedTunnel struct {
	net.Conn
	unread  bytes.Buffer
	respond func(*packet) []byte
}

func (c *scriptedTunnel) Read(p []byte) (int, error)  { return c.unread.Read(p) }
func (c *scriptedTunnel) SetDeadline(time.Time) error { return nil }
func (c *scriptedTunnel) RemoteAddr() net.Addr {
	return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 1}
}

func (c *scriptedTunnel) Write(p []byte) (int, error) {
	c.unread.Write(c.respond((*packet)(p[tunnel.LengthSize:])))
	return len(p), nil
}

func (c *scriptedTunnel) socket() *socket {
	return newSocket(c, clock.Local{}, noLog)
}

// FuzzRequests checks that each complete request gets one reply, with the right origin and receive timestamps.
func FuzzRequests(f *testing.F) {
	request := packet{4<<3 | modeClient, transmitField: 7}
	f.Add(tunnel.Append(tunnel.Append(nil, request[:]), request[:]))
	f.Add(tunnel.Append(nil, make([]byte, 68)))
	f.Fuzz(func(t *testing.T, data []byte) {
		var replies []packet
		peer := &scriptedTunnel{respond: func(p *packet) []byte {
			replies = append(replies, *p)
			return nil
		}}
		peer.unread.Write(data)
		s := &Server{reference: clock.NewReference(clock.Local{}), log: noLog}
		via := peer.socket()
		c := newClient()
		for count := 1; ; count++ {
			var request packet
			_, _, at, err := via.receive(request[:])
			if errors.Is(err, io.EOF) || errors.Is(err, errNotNTP) || !request.isRequest() {
				return
			}
			s.answer(via, &request, c, netip.AddrPort{}, at)
			if err != nil || len(replies) != count {
				t.Fatalf("%d requests get %d replies, %v", count, len(replies), err)
			}
			reply := replies[count-1]
			if reply.mode() != modeServer || reply.version() > 4 || reply.get(originField) != request.get(transmitField) ||
				reply.get(receiveField) != timestamp(s.reference.At(at)) {
				t.Errorf("%x gets %x", request, reply)
			}
		}
	})
}

// FuzzReplies flips bits in a real server's replies, and gives those that pass validation to a follower's filter.
func FuzzReplies(f *testing.F) {
	f.Add([]byte{})
	f.Add(append(make([]byte, tunnel.LengthSize+pollField), 0x80))
	f.Add(append(make([]byte, tunnel.LengthSize+precisionField), 0x80^(256-24)))
	f.Add(append(make([]byte, tunnel.LengthSize+transmitField), 0x40))
	f.Add(slices.Repeat(append(make([]byte, tunnel.LengthSize+receiveField+3), 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), 3))
	f.Fuzz(func(t *testing.T, flips []byte) {
		var reply []byte
		wire := (&scriptedTunnel{respond: func(p *packet) []byte {
			reply = tunnel.Append(nil, p[:])
			return nil
		}}).socket()
		s := &Server{reference: clock.NewReference(clock.Local{}), log: noLog}
		c := newClient()
		intact := len(flips) == 0
		l := &clientConn{socket: (&scriptedTunnel{respond: func(request *packet) []byte {
			s.answer(wire, request, c, netip.AddrPort{}, s.reference.Local.Now())
			for i := 0; i < len(reply) && len(flips) > 0; i, flips = i+1, flips[1:] {
				reply[i] ^= flips[0]
			}
			return reply
		}}).socket()}
		var follower Follower
		for range 24 {
			e, err := l.exchange(s.reference.ID, time.Second)
			if err != nil && intact || err == nil && e.replyReceived < e.requestSent {
				t.Fatalf("got %+v and %v", e, err)
			}
			if err == nil {
				follower.observe(e)
			}
		}
		if m, ok := follower.Model(); ok && !(m.Sigma >= 0 && m.SkewSigma >= 0 && max(m.Skew, -m.Skew) < 1) {
			t.Errorf("the model is %+v", m)
		}
	})
}
