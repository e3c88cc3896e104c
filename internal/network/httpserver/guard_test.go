package httpserver

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestHostAndOrigin(t *testing.T) {
	server := newServer(t)
	server.SetAlias("music.local")
	for header, want := range map[string]int{
		"":                      200,
		"Host: 127.0.0.1:1\r\n": 200,
		"Host: LocalHost.\r\n":  200,
		"Host: Music.local\r\n": 200,
		"Host: " + hostNames()[len(hostNames())-1] + "\r\n":   200,
		"Host: localhost:1\r\nOrigin: http://localhost:1\r\n": 200,
		"Host: example.test\r\n":                              403,
		"Host: localhost.example.test\r\n":                    403,
		"Host: 203.0.113.9\r\n":                               403,
		"Host: localhost\r\nOrigin: http://example.test\r\n":  403,
		"Host: localhost:1\r\nOrigin: http://localhost:2\r\n": 403,
		"Host: localhost\r\nOrigin: null\r\n":                 403,
	} {
		for _, path := range []string{"/", "/mounted/a"} {
			status, _ := exchange(t, server, "GET "+path+" HTTP/1.0\r\n"+header+"\r\n")
			equal(t, path+" with "+header, status, want)
		}
	}
}

// statusOf hands the server a request that seems to have gone from remote to local, without using the network.
func statusOf(t *testing.T, server *Server, remote, local string) int {
	ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.ParseIP(local), Port: 80})
	request := httptest.NewRequestWithContext(ctx, "GET", "http://localhost/", nil)
	request.RemoteAddr = remote + ":1"
	response := httptest.NewRecorder()
	server.serveHTTP(response, request)
	return response.Code
}

func TestAnAddressThatWasNotChosenIsRefused(t *testing.T) {
	equal(t, "status", statusOf(t, newServer(t), "127.0.0.1", "203.0.113.9"), 403)
}

func TestARestrictedServerRefusesOtherNetworks(t *testing.T) {
	server := newServer(t)
	equal(t, "another network, before", statusOf(t, server, "203.0.113.9", "127.0.0.1"), 200)
	server.RestrictToNeighbours()
	equal(t, "another network", statusOf(t, server, "203.0.113.9", "127.0.0.1"), 403)
	equal(t, "a neighbour", statusOf(t, server, "127.0.0.2", "127.0.0.1"), 200)
}
