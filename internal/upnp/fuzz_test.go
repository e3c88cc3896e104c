package upnp

import (
	"bufio"
	"bytes"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
)

func FuzzSSDP(f *testing.F) {
	const renderer = "urn:schemas-upnp-org:device:MediaRenderer:1"
	for message := range strings.SplitSeq(sample(f, "21-ssdp-byebye-alive.txt"), "###\r\n") {
		f.Add([]byte(message))
	}
	f.Add(searchFor(renderer))
	f.Add(searchFor("ssdp:all"))
	f.Add(searchFor(strings.Replace(renderer, ":1", ":"+strings.Repeat("0", 100)+"1", 1)))
	from, device := netip.MustParseAddr("127.0.2.26"), &Device{Type: renderer, UDN: "uuid:a"}
	f.Fuzz(func(t *testing.T, data []byte) {
		d, ok := parseDatagram(data)
		if !ok {
			return
		}
		if s, ok := parseSighting(d, from, []string{renderer}); ok && !s.ByeBye {
			location, err := url.Parse(s.Location)
			must(t, err)
			equal(t, "host", location.Hostname(), from.String())
			equal(t, "max-age is in range", time.Second <= s.MaxAge && s.MaxAge <= longestMaxAge, true)
		}
		if d.isSearch() {
			for _, target := range matchingTargets(device, d.header.Get("ST")) {
				equal(t, "a reply's target is one short word", len(strings.Fields(target)) == 1 && len(target) <= 2*len(renderer), true)
			}
		}
	})
}

func FuzzSOAP(f *testing.F) {
	f.Add([]byte(echoRequest("<Text>&lt;t&gt;<i>a</i></Text><LEVEL> 2 </LEVEL><level>3</level>")))
	f.Add([]byte(strings.TrimSuffix(echoRequest("<Text><![CDATA[é]]></Text>"), "dy></s:Envelope>\n")))
	for _, name := range []string{"11-position-bare-ampersand.http", "12-position-latin1.http", "15-fault-714.http"} {
		f.Add([]byte(sampleBody(f, name)))
	}
	echo := NewService(lampType, "id", []byte(lampSCPD), map[string]Action{"Echo": new(lamp).echo}).actions["echo"]
	f.Fuzz(func(t *testing.T, data []byte) {
		request, err := parseAction(data)
		if err != nil {
			return
		}
		equal(t, "within the limit", len(request.args) <= maxArguments, true)
		args := echo.declaredArgs(request.args)
		equal(t, "read the same way twice", maps.Equal(args, echo.declaredArgs(request.args)), true)
		for name := range args {
			equal(t, name+" is declared", name == "Text" || name == "Level", true)
		}
		response, err := parseAction([]byte(envelope(echo.responseBody(request.name.Space, Args{"SameText": args["Text"]}))))
		must(t, err)
		equal(t, "the echo", response.args["SameText"], xmltext.Clean(args["Text"]))
	})
}

func FuzzSubscriptionHeaders(f *testing.F) {
	f.Add("<http://192.0.2.7:1/a b?c d> <http://198.51.100.7/><http://192.0.2.8>", "Second-300")
	subnet := netip.MustParsePrefix("192.0.2.1/24")
	f.Fuzz(func(t *testing.T, callback, timeout string) {
		lease := parseLease(timeout)
		equal(t, "the lease is in range", shortestLease <= lease && lease <= longestLease, true)
		equal(t, "the lease", parseLease(formatLease(lease)), lease)
		callbacks := parseCallbacks(callback, subnet)
		equal(t, "within the limit", len(callbacks) <= maxCallbacks, true)
		for _, u := range callbacks {
			r, err := http.ReadRequest(bufio.NewReader(strings.NewReader("NOTIFY " + u.RequestURI() + " HTTP/1.1\r\nHost: " + u.Host + "\r\n\r\n")))
			must(t, err)
			equal(t, "headers smuggled in", len(r.Header), 0)
			equal(t, "on the subnet", subnet.Contains(netip.MustParseAddr(u.Hostname())), true)
		}
	})
}

func FuzzEventBody(f *testing.F) {
	f.Add([]byte(sampleBody(f, "19-notify-bad-metadata.http")))
	f.Add([]byte(formatProperties(Args{"A": "<b>", "C": ""})))
	f.Fuzz(func(t *testing.T, data []byte) {
		properties, err := parseProperties(data)
		if err != nil {
			return
		}
		equal(t, "within the limit", len(properties) <= maxArguments, true)
		want := Args{"A": xmltext.Clean(string(data)), "B": xmltext.Clean(strings.Join(slices.Collect(maps.Values(properties)), ""))}
		again, err := parseProperties([]byte(formatProperties(want)))
		must(t, err)
		equal(t, "comes back the same", maps.Equal(again, want), true)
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

func FuzzEventLine(f *testing.F) {
	const start, rest = "NOTIFY /a HTTP/1.1\r\nSEQ: ", "\r\nContent-Length: 22\r\n\r\n<s><p><A>1</A></p></s>"
	f.Add([]byte(start + "1" + rest + start + "1" + rest + start + "4294967295" + rest))
	server := &Stack{log: slog.New(slog.DiscardHandler)}
	f.Fuzz(func(t *testing.T, data []byte) {
		conn, events := &scriptedConn{script: bytes.NewReader(data)}, 0
		box := &inbox{ctx: t.Context(), notify: func(Args) { events++ }}
		server.serveLine(conn, box, &http.Request{Method: "NOTIFY", RequestURI: "/a", Header: http.Header{"Seq": {"0"}}}, nil)
		equal(t, "only events for this inbox are answered", conn.writes <= 1+bytes.Count(data, []byte("NOTIFY /a ")), true)
		equal(t, "only those that were answered are passed on", events < conn.writes, true)
	})
}

func FuzzDescription(f *testing.F) {
	for _, name := range []string{"01-desc-embedded.xml", "02-desc-colon-urls.xml", "03-desc-vendor-urlbase.xml"} {
		f.Add([]byte(sample(f, name)))
	}
	f.Add([]byte("<root><URLBase>http://a@b:1/c/</URLBase><device><deviceType>x</deviceType><serviceList><service>" +
		"<controlURL>//d/e</controlURL><eventSubURL>../f?g h</eventSubURL></service></serviceList></device></root>"))
	base := &url.URL{Scheme: "http", Host: "192.0.2.7:49152", Path: "/description.xml"}
	f.Fuzz(func(t *testing.T, data []byte) {
		document, err := xmltext.Repair(data)
		if err != nil {
			return
		}
		remotes, err := parseDescription(document, base.String(), base, numericHost(base))
		equal(t, "a root, within the limit", err != nil || 0 < len(remotes) && len(remotes) <= maxDevicesPerDescription, true)
		for _, remote := range remotes {
			for _, service := range remote.services {
				for _, u := range slices.DeleteFunc([]*url.URL{service.control, service.events}, func(u *url.URL) bool { return u == nil }) {
					asked, err := url.Parse(u.String()) // as a request is made
					must(t, err)
					equal(t, "the host of "+u.String(), numericHost(asked), numericHost(base))
					equal(t, "a space in "+u.String(), strings.Contains(asked.RequestURI(), " "), false)
				}
			}
		}
	})
}
