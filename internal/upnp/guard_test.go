package upnp

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
)

func TestHostAndOrigin(t *testing.T) {
	l := newLamp(t)
	l.server.Handle("GET /", respondWith(200, "page"))
	for header, want := range map[string]int{
		"":                      200,
		"Host: 127.0.0.1:1\r\n": 200,
		"Host: LocalHost.\r\n":  200,
		"Host: " + hostNames()[len(hostNames())-1] + "\r\n":   200,
		"Host: localhost:1\r\nOrigin: http://localhost:1\r\n": 200,
		"Host: example.test\r\n":                              403,
		"Host: localhost.example.test\r\n":                    403,
		"Host: 203.0.113.9\r\n":                               403,
		"Host: localhost\r\nOrigin: http://example.test\r\n":  403,
		"Host: localhost:1\r\nOrigin: http://localhost:2\r\n": 403,
		"Host: localhost\r\nOrigin: null\r\n":                 403,
	} {
		for _, path := range []string{"/", l.device.path() + "description.xml"} {
			status, _ := exchange(t, l.server, "GET "+path+" HTTP/1.0\r\n"+header+"\r\n")
			equal(t, path+" with "+header, status, want)
		}
	}
}

func TestAnAddressThatWasNotChosenIsRefused(t *testing.T) {
	server := newServer(t)
	server.Handle("/", respondWith(200, "page"))
	ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(203, 0, 113, 9), Port: 80})
	response := httptest.NewRecorder()
	server.guard(response, httptest.NewRequestWithContext(ctx, "GET", "http://localhost/", nil))
	equal(t, "status", response.Code, 403)
}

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
	oldest, idle := open(2, http.StateActive), open(2, http.StateIdle)
	open(2, http.StateActive)
	equal(t, "one in place of an idle one closed", open(2, http.StateActive).closed, false)
	equal(t, "the idle one closed", idle.closed, true)
	equal(t, "one beyond the host's share closed", open(2, http.StateActive).closed, true)
	equal(t, "a newcomer's closed", open(3, http.StateActive).closed, false)
	equal(t, "the flood's oldest closed", oldest.closed, true)
	equal(t, "the bystander's closed", bystander.closed, false)
	table.track(bystander, http.StateClosed)
	equal(t, "open", len(table.open), 3)
}

func TestOneHostCannotTakeAllLargeMessages(t *testing.T) {
	var q quota
	greedy := netip.MustParseAddr("127.0.0.2")
	for range maxHeldBytesPerHost / maxMessageBytes {
		equal(t, "within its share", q.take(greedy, maxMessageBytes), true)
	}
	equal(t, "beyond its share", q.take(greedy, maxMessageBytes), false)
	equal(t, "another host", q.take(greedy.Next(), maxMessageBytes), true)
	q.release(greedy, maxMessageBytes)
	equal(t, "after a release", q.take(greedy, maxMessageBytes), true)
}
