// Package upnptest has the servers, mocks and samples that the tests of the UPnP packages share. All are on loopback.
package upnptest

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// NewServer starts an HTTP server for the product "test/1", which runs until the test ends.
func NewServer(t testing.TB) *httpserver.Server {
	t.Helper()
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	check.Must(t, err)
	server := httpserver.Serve(listener, lan.Loopback(), uda.ProductTokens("test/1"), nil)
	t.Cleanup(server.Close)
	return server
}

// Mock serves handler until the test ends, as another maker's device or app would. It returns the URL.
func Mock(t testing.TB, handler http.HandlerFunc) *url.URL {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	u, err := url.Parse(server.URL)
	check.Must(t, err)
	return u
}

// RespondWith returns a handler that always gives the same reply.
func RespondWith(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body) // a client may hang up on a reply that is too large
	}
}

// Exchange sends the bytes of a request. It returns the status, and the whole reply as it was on the wire.
func Exchange(t testing.TB, server *httpserver.Server, request string) (int, string) {
	t.Helper()
	conn, err := net.Dial("tcp", server.Addr().String())
	check.Must(t, err)
	defer conn.Close()
	check.Must(t, conn.SetDeadline(time.Now().Add(check.Timeout)))
	_, err = io.WriteString(conn, request)
	check.Must(t, err)
	var raw strings.Builder
	response, err := http.ReadResponse(bufio.NewReader(io.TeeReader(conn, &raw)), nil)
	check.Must(t, err)
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body) // a refusal may end in a reset
	return response.StatusCode, raw.String()
}

// InBackground runs work on a goroutine until the test ends or stop is called. stop waits for work to return.
func InBackground(t testing.TB, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(ctx)
	}()
	stop = func() {
		cancel()
		<-done
	}
	t.Cleanup(stop)
	return stop
}

// Sample returns a file from the testdata folder of the package under test.
func Sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	check.Must(t, err)
	return string(data)
}

// SampleBody returns the body of a Sample that is an HTTP message.
func SampleBody(t testing.TB, name string) string {
	t.Helper()
	_, body, _ := strings.Cut(Sample(t, name), "\r\n\r\n")
	return body
}
