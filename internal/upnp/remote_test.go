package upnp

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"syscall"
	"testing"

	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/soap"
	"github.com/driftless/driftless/internal/upnp/uda"
)

func TestDescriptions(t *testing.T) {
	const manager = "urn:schemas-upnp-org:service:ConnectionManager:1"
	withControl := func(before, control string) string {
		return "<root>" + before + "<device><deviceType>x</deviceType>" +
			"<iconList><icon><width>48px</width></icon></iconList>" +
			"<serviceList><service><serviceType> " + manager + " </serviceType>" +
			"<controlURL>" + control + "</controlURL></service></serviceList></device></root>"
	}
	const pathWithColons = "/_urn:schemas-upnp-org:service:ConnectionManager_control"
	for name, c := range map[string]struct {
		description string
		devices     int
		control     string
	}{
		"embedded":      {upnptest.Sample(t, "embedded.xml"), 3, "ORIGIN/mr/ConnectionManager/control"},
		"colons":        {upnptest.Sample(t, "colon-urls.xml"), 1, "ORIGIN" + pathWithColons},
		"vendor's base": {upnptest.Sample(t, "vendor-urlbase.xml"), 1, "ORIGIN/ConnectionManager/control"},
		"base":          {withControl("<URLBase>http://127.0.0.9:81/a/</URLBase>", "b"), 1, "http://127.0.0.1:81/a/b"},
		"other host":    {withControl("", "http://me@127.0.0.9:82/b"), 1, "http://127.0.0.1:82/b"},
		"no scheme":     {withControl("", "//127.0.0.9/b"), 1, "http://127.0.0.1:80/b"},
	} {
		t.Run(name, func(t *testing.T) {
			origin := upnptest.Mock(t, upnptest.RespondWith(200, c.description)).String()
			remotes, err := Describe(t.Context(), origin+"/description.xml")
			check.Must(t, err)
			check.Equal(t, "devices", len(remotes), c.devices)
			controlURL := remotes[len(remotes)-1].Service(manager).controlURL
			check.Equal(t, "control URL", controlURL.String(), strings.Replace(c.control, "ORIGIN", origin, 1))
			check.Equal(t, "the root has the service", remotes[0].Service(manager) != nil, c.devices == 1)
			check.Equal(t, "a later version", remotes[0].Service(strings.TrimSuffix(manager, "1")+"2"), nil)
		})
	}
}

func TestRedirectsAndHugeRepliesAreRefused(t *testing.T) {
	const maxReplyBytes = 2 << 20 // of a SOAP reply; the limit on a description is lower
	elsewhere := upnptest.Mock(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") })
	for want, handler := range map[string]http.HandlerFunc{
		"status 307": http.RedirectHandler(elsewhere.String(), http.StatusTemporaryRedirect).ServeHTTP,
		"is over":    upnptest.RespondWith(200, soap.Envelope("<a>"+strings.Repeat(" ", maxReplyBytes)+"</a>")),
	} {
		service := &RemoteService{serviceType: lampType, controlURL: upnptest.Mock(t, handler)}
		_, callErr := service.Call(t.Context(), "Echo")
		_, describeErr := Describe(t.Context(), service.controlURL.String())
		for _, err := range []error{callErr, describeErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestAHangingCallBlocksNoOtherAndErrorsKeepTheirCause(t *testing.T) {
	l := newLamp(t)
	service := l.remote(t)
	failure := make(chan error, 1)
	cancel := upnptest.InBackground(t, func(ctx context.Context) {
		_, err := service.Call(ctx, "Echo", "Text", "hang")
		failure <- err
	})
	check.Next(t, l.calls)
	_, err := service.Call(t.Context(), "Echo")
	check.Must(t, err)
	cancel()
	check.Equal(t, "cancelled", errors.Is(check.Next(t, failure), context.Canceled), true)

	l.server.Close()
	uda.CloseIdleConnections()
	_, err = service.Call(t.Context(), "Echo")
	check.Equal(t, "refused", errors.Is(err, syscall.ECONNREFUSED), true)
}

// Some devices match header names by case, which only the bytes on the wire can show.
func TestHeadersAreSpeltExactly(t *testing.T) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	check.Must(t, err)
	defer listener.Close()
	heads := make(chan string, 8)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			var head string
			lines := bufio.NewReader(conn)
			for err == nil && !strings.HasSuffix(head, "\r\n\r\n") {
				var line string
				line, err = lines.ReadString('\n')
				head += line
			}
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nSID: uuid:a\r\nTIMEOUT: Second-1\r\n"+
				"Connection: close\r\nContent-Length: 0\r\n\r\n")
			conn.Close()
			heads <- head
		}
	}()
	address := &url.URL{Scheme: "http", Host: listener.Addr().String(), Path: "/"}
	service := &RemoteService{serviceType: "urn:a:service:B:1", controlURL: address, eventURL: address}
	_, _ = service.Call(t.Context(), "Stop") // fails, as the reply is empty; only the request matters
	check.Contains(t, check.Next(t, heads), "\r\nSOAPACTION: \"urn:a:service:B:1#Stop\"\r\n")

	stack := newStack(t, nil)
	upnptest.InBackground(t, func(ctx context.Context) { stack.Subscribe(ctx, service, func(Args) {}) })
	check.Contains(t, check.Next(t, heads), "\r\nCALLBACK: <http://", "\r\nNT: upnp:event\r\n", "\r\nTIMEOUT: Second-")
	check.Contains(t, check.Next(t, heads), "\r\nSID: uuid:a\r\n", "\r\nTIMEOUT: Second-")
}
