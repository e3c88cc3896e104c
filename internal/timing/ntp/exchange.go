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
	minPollInterval time.Duration
}

// exchange makes one query. It returns an error unless the reply is valid and comes from the clock id.
func (c *clientConn) exchange(id clock.ID, timeout time.Duration) (exchange, error) {
	lastSent, lastReceived := c.sent, c.received
	lastWasBasic := !c.interleaved
	response, err := ntp.QueryWithOptions(c.RemoteAddr().String(), ntp.QueryOptions{
		Timeout: timeout,
		Dialer:  func(_, _ string) (net.Conn, error) { return c, nil },
	})
	if err == nil {
		err = response.Validate()
	}
	if err == nil && id != AnyClock && clock.ID(response.ReferenceID) != id {
		err = fmt.Errorf("another clock answers at %s", c.RemoteAddr())
	}
	if err != nil {
		c.serverReceived = 0
		return exchange{}, err
	}
	e := exchange{
		requestSent:     c.sent,
		requestReceived: clock.Ref(response.Timestamps.ServerRecv.UnixNano()),
		replySent:       clock.Ref(response.Timestamps.ServerXmit.UnixNano()),
		replyReceived:   c.received,
		minPollInterval: c.minPollInterval,
	}
	if c.interleaved {
		e.requestSent, e.replyReceived = lastSent, lastReceived
		e.duplicate = lastWasBasic
	}
	return e, nil
}

// Write sends the library's request. After a valid reply, it makes that an interleaved request (RFC 9769, 2), with
// a random receive timestamp by which to recognise an interleaved reply.
func (c *clientConn) Write(query []byte) (int, error) {
	copy(c.request[:], query)
	if c.serverReceived != 0 {
		c.request.set(originField, c.serverReceived)
		c.request.set(receiveField, rand.Uint64()|1)
	}
	before := c.Local.Now()
	err := c.send(&c.request, netip.AddrPort{})
	c.sent = c.SentAt(before)
	c.stampPending = c.sent == before && !c.tunnelled
	return len(query), err
}

// Read waits for the reply to the last request, and skips every other packet.
func (c *clientConn) Read(buffer []byte) (int, error) {
	for {
		var reply packet
		n, _, at, err := c.receive(reply[:])
		if c.stampPending {
			c.sent = c.SentAt(c.sent)
		}
		if err != nil {
			return 0, err
		}
		origin, nonce := reply.get(originField), c.request.get(transmitField)
		c.interleaved = c.serverReceived != 0 && origin == c.request.get(receiveField)
		answersRequest := origin == nonce || c.interleaved
		if n != len(reply) || !answersRequest {
			continue
		}
		c.received = at
		c.serverReceived = reply.get(receiveField)
		if c.interleaved {
			// The library knows only basic mode, so it is shown a basic reply with the previous exchange's times.
			reply.set(originField, nonce)
			reply.set(receiveField, c.request.get(originField))
		}
		c.minPollInterval = clock.Seconds(math.Exp2(float64(min(int8(reply[pollField]), 0))))
		reply[pollField], reply[precisionField] = 0, 0 // the library panics on -128
		return copy(buffer, reply[:]), nil
	}
}

// Close does nothing. The library calls it after each query, and the socket is kept for the next.
func (c *clientConn) Close() error { return nil }
