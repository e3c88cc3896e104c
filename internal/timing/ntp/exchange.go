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

// exchange holds the four timestamps of a request and its reply. In interleaved mode they are those of the
// exchange before the latest.
type exchange struct {
	requestSent     clock.Host
	requestReceived clock.Ref
	replySent       clock.Ref
	replyReceived   clock.Host
	duplicate       bool          // this exchange was returned before, from its basic-mode reply
	minPollInterval time.Duration // the least time that the server wants between bursts
}

// AnyClock is the identity with which to follow a third-party server. It accepts any reference ID.
const AnyClock clock.ID = 0

// clientConn is the connection that beevik/ntp is handed for each query. It stays open between queries, and adds
// what the library lacks: kernel timestamps, interleaved mode, and skipping late or duplicated replies.
type clientConn struct {
	*socket
	request     packet
	interleaved bool
	sent        clock.Host
	// stampPending means that the request was queued, so its send timestamp is yet to come. It is never set in a
	// tunnel, where a later timestamp may be that of a TCP retransmission, sent after the original had arrived.
	stampPending bool
	received     clock.Host
	// serverReceived is the receive timestamp in the last reply. Quoting it asks the server for interleaved mode.
	serverReceived uint64
	// minPollInterval is the least time that the server wants between bursts, from its poll field.
	minPollInterval time.Duration // the least time that the server wants between bursts
}

// exchange makes one query. It returns an error unless the reply is valid and comes from the clock id.
func (l *clientConn) exchange(id clock.ID, timeout time.Duration) (exchange, error) {
	lastSent, lastReceived := l.sent, l.received
	lastWasBasic := !l.interleaved
	response, err := ntp.QueryWithOptions(l.RemoteAddr().String(), ntp.QueryOptions{
		Timeout: timeout,
		Dialer:  func(_, _ string) (net.Conn, error) { return l, nil },
	})
	if err == nil {
		err = response.Validate()
	}
	if err == nil && id != AnyClock && clock.ID(response.ReferenceID) != id {
		err = fmt.Errorf("another clock answers at %s", l.RemoteAddr())
	}
	if err != nil {
		l.serverReceived = 0
		return exchange{}, err
	}
	e := exchange{
		requestSent:     l.sent,
		requestReceived: clock.Ref(response.Timestamps.ServerRecv.UnixNano()),
		replySent:       clock.Ref(response.Timestamps.ServerXmit.UnixNano()),
		replyReceived:   l.received,
		minPollInterval: l.minPollInterval,
	}
	if l.interleaved {
		e.requestSent, e.replyReceived = lastSent, lastReceived
		e.duplicate = lastWasBasic
	}
	return e, nil
}

// Write sends the library's request. After a valid reply, it makes that an interleaved request (RFC 9769, 2), with
// a random receive timestamp by which to recognise an interleaved reply.
func (l *clientConn) Write(query []byte) (int, error) {
	copy(l.request[:], query)
	if l.serverReceived != 0 {
		l.request.set(originField, l.serverReceived)
		l.request.set(receiveField, rand.Uint64()|1)
	}
	l.sent = l.Local.Now()
	err := l.send(&l.request, netip.AddrPort{})
	before := l.sent
	l.sent = l.SentAt(before)
	l.stampPending = l.sent == before && !l.tunnelled
	return len(query), err
}

// Read waits for the reply to the last request, and skips every other packet.
func (l *clientConn) Read(buffer []byte) (int, error) {
	for {
		var reply packet
		n, _, at, err := l.receive(reply[:])
		if l.stampPending {
			l.sent = l.SentAt(l.sent)
		}
		if err != nil {
			return 0, err
		}
		origin, nonce := reply.get(originField), l.request.get(transmitField)
		l.interleaved = l.serverReceived != 0 && origin == l.request.get(receiveField)
		answersRequest := origin == nonce || l.interleaved
		if n != len(reply) || !answersRequest {
			continue
		}
		l.received = at
		l.serverReceived = reply.get(receiveField)
		if l.interleaved {
			// The library knows only basic mode, so it is shown a basic reply with the previous exchange's times.
			reply.set(originField, nonce)
			reply.set(receiveField, l.request.get(originField))
		}
		l.minPollInterval = clock.Seconds(math.Exp2(float64(min(int8(reply[pollField]), 0))))
		reply[pollField], reply[precisionField] = 0, 0 // the library panics on -128
		return copy(buffer, reply[:]), nil
	}
}

// Close does nothing. The library calls it after each query, and the socket is kept for the next.
func (l *clientConn) Close() error { return nil }
