// Package pipenet serves HTTP in memory, for tests that run in virtual time.
package pipenet

import (
	"net"
	"net/http"
	"testing"
)

// Serve runs an HTTP server until the test ends, and returns a function that connects to it. The
// connections are unbuffered, so a write blocks until the other end reads.
func Serve(t testing.TB, handler http.Handler) (dial func() (net.Conn, error)) {
	l := listener{make(chan net.Conn), make(chan struct{})}
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(l) }() // it ends only when the server is closed
	t.Cleanup(func() { server.Close() })
	return func() (net.Conn, error) {
		clientEnd, serverEnd := net.Pipe()
		select {
		case l.conns <- serverEnd:
			return clientEnd, nil
		case <-l.closed:
			return nil, net.ErrClosed
		}
	}
}

// listener accepts the connections that are sent on conns.
type listener struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (l listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l listener) Close() error {
	close(l.closed)
	return nil
}

func (l listener) Addr() net.Addr { return &net.TCPAddr{} }
