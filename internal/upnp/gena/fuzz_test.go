package gena

import (
	"bufio"
	"bytes"
	"io"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/uda"
)

func FuzzSubscriptionHeaders(f *testing.F) {
	f.Add("<http://192.0.2.7:1/a b?c d> <http://198.51.100.7/><http://192.0.2.8>", "Second-300")
	subnet := netip.MustParsePrefix("192.0.2.1/24")
	f.Fuzz(func(t *testing.T, callback, timeout string) {
		lease := parseLease(timeout)
		check.Equal(t, "the lease is in range", minLease <= lease && lease <= maxLease, true)
		check.Equal(t, "the lease", parseLease(formatLease(lease)), lease)
		callbacks := parseCallbacks(callback, subnet)
		check.Equal(t, "within the limit", len(callbacks) <= maxCallbacks, true)
		for _, u := range callbacks {
			request := "NOTIFY " + u.RequestURI() + " HTTP/1.1\r\nHost: " + u.Host + "\r\n\r\n"
			r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(request)))
			check.Must(t, err)
			check.Equal(t, "headers smuggled in", len(r.Header), 0)
			check.Equal(t, "on the subnet", subnet.Contains(netip.MustParseAddr(u.Hostname())), true)
		}
	})
}

func FuzzEventBody(f *testing.F) {
	f.Add([]byte(upnptest.SampleBody(f, "notify-bad-metadata.http")))
	f.Add([]byte(formatPropertySet(Variables{"A": "<b>", "C": ""})))
	f.Fuzz(func(t *testing.T, data []byte) {
		variables, err := parsePropertySet(data)
		if err != nil {
			return
		}
		check.Equal(t, "within the limit", len(variables) <= uda.MaxValues, true)
		values := strings.Join(slices.Collect(maps.Values(variables)), "")
		want := Variables{"A": xmltext.Clean(string(data)), "B": xmltext.Clean(values)}
		again, err := parsePropertySet([]byte(formatPropertySet(want)))
		check.Must(t, err)
		check.Equal(t, "comes back the same", maps.Equal(again, want), true)
	})
}

// scriptedConn reads from a script, and counts the writes.
type scriptedConn struct {
	net.Conn
	script io.Reader
	writes int
}

func (c *scriptedConn) Read(p []byte) (int, error) { return c.script.Read(p) }

func (c *scriptedConn) Write(p []byte) (int, error) {
	c.writes++
	return len(p), nil
}

func (*scriptedConn) Close() error { return nil }

func FuzzDedicatedConn(f *testing.F) {
	const start = "NOTIFY /a HTTP/1.1\r\nSEQ: "
	const rest = "\r\nContent-Length: 22\r\n\r\n<s><p><A>1</A></p></s>"
	f.Add([]byte(start + "1" + rest + start + "1" + rest + start + "4294967295" + rest))
	subscriber := newSubscriber(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		conn := &scriptedConn{script: bytes.NewReader(data)}
		events := 0
		sub := &subscription{ctx: t.Context(), notify: func(Variables) { events++ }}
		first := &http.Request{Method: "NOTIFY", RequestURI: "/a", Header: http.Header{"Seq": {"0"}}}
		subscriber.serveDedicatedConn(conn, sub, first, nil)
		sent := 1 + bytes.Count(data, []byte("NOTIFY /a "))
		check.Equal(t, "only events of this subscription are answered", conn.writes <= sent, true)
		check.Equal(t, "only those that were answered are passed on", events < conn.writes, true)
	})
}
