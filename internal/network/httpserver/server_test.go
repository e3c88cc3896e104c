package httpserver

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
)

// newServer starts a server on loopback. Paths under /mounted/ reply with the length of the request's body, and all
// others with "page".
func newServer(t *testing.T) *Server {
	t.Helper()
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	must(t, err)
	server := Serve(listener, lan.Loopback(), "test/1", nil)
	t.Cleanup(server.Close)
	server.Handle("/", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "page") }))
	server.Mount("/mounted/", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		server.WithBody(w, r, func(body []byte) { fmt.Fprint(w, len(body)) })
	}))
	return server
}

// exchange sends the bytes of a request, and returns the status and the body of the reply.
func exchange(t *testing.T, server *Server, request string) (int, string) {
	t.Helper()
	conn, err := net.Dial("tcp", server.Addr().String())
	must(t, err)
	defer conn.Close()
	must(t, conn.SetDeadline(time.Now().Add(5*time.Second)))
	_, err = io.WriteString(conn, request)
	must(t, err)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	defer response.Body.Close()
	equal(t, "SERVER", response.Header.Get("SERVER"), "test/1")
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, strings.TrimSpace(string(body))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestRoutesAndMountsHaveTheirOwnLimits(t *testing.T) {
	server := newServer(t)
	declared := func(size int) string { return fmt.Sprintf("Content-Length: %d\r\n\r\n", size) }
	chunked := func(size int) string {
		return fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", size, strings.Repeat("x", size))
	}
	for _, c := range []struct{ name, path, rest, want string }{
		{"a route", "/a", declared(1) + "x", "200 page"},
		{"too large for a route", "/a", declared(maxRouteBodyBytes + 1), "413 the request is larger than 4096 KiB"},
		{"a mount", "/mounted/a", declared(1) + "x", "200 1"},
		{"a small chunked body", "/mounted/a", chunked(3), "200 3"},
		{"the largest chunked body", "/mounted/a", chunked(MaxMessageBytes), fmt.Sprint("200 ", MaxMessageBytes)},
		{"too large for a mount", "/mounted/a", declared(MaxMessageBytes + 1), "413 the request is larger than 256 KiB"},
	} {
		status, body := exchange(t, server, "POST "+c.path+" HTTP/1.1\r\nHost: localhost\r\n"+c.rest)
		equal(t, c.name, fmt.Sprint(status, " ", body), c.want)
	}
}
