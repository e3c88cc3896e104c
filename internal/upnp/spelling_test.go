package upnp

import (
	"bufio"
	"context"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"testing"
)

// Some devices match header names by case, which only the bytes on the wire can show.
func TestR35HeadersAreSpeltExactly(t *testing.T) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	heads := make(chan string, 8)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			var head string
			for lines := bufio.NewReader(conn); err == nil && !strings.HasSuffix(head, "\r\n\r\n"); {
				var line string
				line, err = lines.ReadString('\n')
				head += line
			}
			_, _ = conn.Write([]byte("HTTP/1.1 200 OK\r\nSID: uuid:a\r\nTIMEOUT: Second-1\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"))
			conn.Close()
			heads <- head
		}
	}()
	address := &url.URL{Scheme: "http", Host: listener.Addr().String(), Path: "/"}
	service := &RemoteService{serviceType: "urn:a:service:B:1", addr: netip.MustParseAddr("127.0.0.1"), control: address, events: address}
	_, _ = service.Call(t.Context(), "Stop") // the empty reply is no answer to it
	contains(t, next(t, heads), "\r\nSOAPACTION: \"urn:a:service:B:1#Stop\"\r\n")

	server := newServer(t)
	inBackground(t, func(ctx context.Context) { server.Subscribe(ctx, service, func(Args) {}) })
	contains(t, next(t, heads), "\r\nCALLBACK: <http://", "\r\nNT: upnp:event\r\n", "\r\nTIMEOUT: Second-")
	contains(t, next(t, heads), "\r\nSID: uuid:a\r\n", "\r\nTIMEOUT: Second-")
}
