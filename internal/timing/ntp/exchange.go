package ntp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/beevik/ntp"

	"github.com/driftless/driftless/internal/timing/clock"
)

// exchange holds the times of a request and its reply. In interleaved mode it is the one before the latest.
type exchange struct {
	requestSent     clock.Host
	requestReceived clock.Ref
	replySent       clock.Ref
	replyReceived   clock.Host
	again           bool // it has been given before, as the one with a plain reply
	leastPause      time.Duration
}

// anyClock is the identity by which another maker's server is followed, whatever it follows itself.
const anyClock clock.ID = 0

// line is the kept connection that the NTP library is handed for each query. It adds what the
// library lacks: kernel times, interleaved mode, and deafness to late or doubled replies.
type line struct {
	*socket
	request     packet
	interleaved bool
	sent        clock.Host
	// unstamped means that the request had to queue, so its stamp is yet to come. In a tunnel none is
	// waited for: a later one may be of a copy, sent after the first had arrived.
	unstamped bool
	received  clock.Host
	// serverReceived is from the last reply, and names it to the server.
	serverReceived uint64
	// leastPause is what the server asks for between bursts, in its poll field.
	leastPause time.Duration
}

// exchange asks the clock with an identity for the time.
func (l *line) exchange(id clock.ID, timeout time.Duration) (exchange, error) {
	lastSent, lastReceived, lastPlain := l.sent, l.received, !l.interleaved
	response, err := ntp.QueryWithOptions(l.RemoteAddr().String(), ntp.QueryOptions{
		Timeout: timeout,
		Dialer:  func(_, _ string) (net.Conn, error) { return l, nil },
	})
	if err == nil {
		err = response.Validate()
	}
	if err == nil && id != anyClock && clock.ID(response.ReferenceID) != id {
		err = fmt.Errorf("another clock answers at %s", l.RemoteAddr())
	}
	if err != nil {
		l.serverReceived = 0
		return exchange{}, err
	}
	e := exchange{
		requestSent: l.sent, requestReceived: clock.Ref(response.Timestamps.ServerRecv.UnixNano()),
		replySent: clock.Ref(response.Timestamps.ServerXmit.UnixNano()), replyReceived: l.received, leastPause: l.leastPause,
	}
	if l.interleaved {
		e.requestSent, e.replyReceived, e.again = lastSent, lastReceived, lastPlain
	}
	return e, nil
}

func (l *line) Write(query []byte) (int, error) {
	copy(l.request[:], query)
	if l.serverReceived != 0 {
		l.request.set(originField, l.serverReceived)
		l.request.set(receiveField, rand.Uint64()|1)
	}
	l.sent = l.local.Now()
	err := l.send(&l.request, netip.AddrPort{})
	before := l.sent
	l.sent = l.sentAt(before)
	l.unstamped = l.sent == before && l.stream == nil
	return len(query), err
}

func (l *line) Read(buffer []byte) (int, error) {
	for {
		var reply packet
		n, _, at, err := l.receive(reply[:])
		if l.unstamped {
			l.sent = l.sentAt(l.sent)
		}
		if err != nil {
			return 0, err
		}
		origin, nonce := reply.get(originField), l.request.get(transmitField)
		l.interleaved = l.serverReceived != 0 && origin == l.request.get(receiveField)
		if n == len(reply) && (origin == nonce || l.interleaved) {
			l.received, l.serverReceived = at, reply.get(receiveField)
			if l.interleaved { // dressed as a plain reply to the request before
				reply.set(originField, nonce)
				reply.set(receiveField, l.request.get(originField))
			}
			l.leastPause = clock.Seconds(math.Exp2(float64(min(int8(reply[pollField]), 0))))
			reply[pollField], reply[precisionField] = 0, 0 // the library panics on -128
			return copy(buffer, reply[:]), nil
		}
	}
}

// Close keeps the socket for the next query.
func (l *line) Close() error { return nil }
