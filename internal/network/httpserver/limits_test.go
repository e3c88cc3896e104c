package httpserver

import (
	"net"
	"net/http"
	"net/netip"
	"testing"
)

type fakeConn struct {
	net.Conn
	host   byte
	closed bool
}

func (c *fakeConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, c.host)} }

func (c *fakeConn) Close() error {
	c.closed = true
	return nil
}

func TestAFloodOfConnectionsCostsOnlyItsSender(t *testing.T) {
	table := newConnectionTable(4, 3)
	open := func(host byte, state http.ConnState) *fakeConn {
		conn := &fakeConn{host: host}
		table.track(conn, http.StateNew)
		table.track(conn, state)
		return conn
	}
	bystander := open(1, http.StateIdle)
	oldest := open(2, http.StateActive)
	idle := open(2, http.StateIdle)
	open(2, http.StateActive)
	equal(t, "a connection that replaces an idle one is closed", open(2, http.StateActive).closed, false)
	equal(t, "the idle one is closed", idle.closed, true)
	equal(t, "one beyond the host's limit is closed", open(2, http.StateActive).closed, true)
	equal(t, "a new host's is closed", open(3, http.StateActive).closed, false)
	equal(t, "the flood's oldest is closed", oldest.closed, true)
	equal(t, "the bystander's is closed", bystander.closed, false)
	table.track(bystander, http.StateClosed)
	equal(t, "open connections", len(table.open), 3)
}

func TestOneHostCannotTakeTheWholeQuota(t *testing.T) {
	var q quota
	greedy := netip.MustParseAddr("127.0.0.2")
	for range quotaBytesPerHost / MaxMessageBytes {
		equal(t, "within its share", q.acquire(greedy, MaxMessageBytes), true)
	}
	equal(t, "beyond its share", q.acquire(greedy, MaxMessageBytes), false)
	equal(t, "another host", q.acquire(greedy.Next(), MaxMessageBytes), true)
	q.release(greedy, MaxMessageBytes)
	equal(t, "after a release", q.acquire(greedy, MaxMessageBytes), true)
}
