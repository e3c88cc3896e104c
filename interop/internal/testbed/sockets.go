//go:build linux && (e2e || bench)

package testbed

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"syscall"
)

// socketHelperVariable makes a copy of the test binary run runSocketHelper.
const socketHelperVariable = "DRIFTLESS_TEST_SOCKET_HELPER"

// runSocketHelper makes a socket for each byte that it reads, which gives the socket's type. It passes each back
// over its standard input, which is a Unix socket.
func runSocketHelper() {
	kind := make([]byte, 1)
	for {
		if _, err := os.Stdin.Read(kind); err != nil {
			return // the test has ended
		}
		socket, err := syscall.Socket(syscall.AF_INET, int(kind[0])|syscall.SOCK_NONBLOCK, 0)
		if err != nil {
			panic(err)
		}
		if err := syscall.Sendmsg(syscall.Stdin, kind, syscall.UnixRights(socket), nil, 0); err != nil {
			panic(err)
		}
		syscall.Close(socket)
	}
}

// Sockets lets the test itself dial and listen on a machine, over IPv4. A socket stays in the network namespace that
// made it, so a helper process on the machine makes the sockets and passes them to the test.
type Sockets struct {
	*Machine
	mu     sync.Mutex
	helper *net.UnixConn
}

// Sockets starts a socket helper on the machine.
func (m *Machine) Sockets() *Sockets {
	m.T.Helper()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_SEQPACKET|syscall.SOCK_CLOEXEC, 0)
	m.Check(err)
	ours := os.NewFile(uintptr(pair[0]), "test")
	defer ours.Close()
	theirs := os.NewFile(uintptr(pair[1]), "helper")
	defer theirs.Close()

	helper := m.Prepare("env", socketHelperVariable+"=1", TestBinary(m.T))
	helper.Stdin = theirs
	helper.Launch()
	conn, err := net.FileConn(ours)
	m.Check(err)
	m.T.Cleanup(func() { conn.Close() })
	return &Sockets{Machine: m, helper: conn.(*net.UnixConn)}
}

// Control is the Control function of a net.Dialer or net.ListenConfig. It replaces the new socket with one from the
// machine's namespace, before that is bound or connected.
func (s *Sockets) Control(network, _ string, raw syscall.RawConn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	kind := []byte{syscall.SOCK_STREAM}
	if network == "udp4" {
		kind[0] = syscall.SOCK_DGRAM
	}
	if _, err := s.helper.Write(kind); err != nil {
		return err
	}
	control := make([]byte, syscall.CmsgSpace(4))
	_, n, _, _, err := s.helper.ReadMsgUnix(kind, control)
	if err != nil {
		return err
	}
	messages, err := syscall.ParseSocketControlMessage(control[:n])
	if len(messages) == 0 {
		return errors.Join(errors.New("the helper sent no socket"), err)
	}
	received, err := syscall.ParseUnixRights(&messages[0])
	if err != nil {
		return err
	}
	defer syscall.Close(received[0])
	controlErr := raw.Control(func(fd uintptr) { err = syscall.Dup3(received[0], int(fd), syscall.O_CLOEXEC) })
	return errors.Join(controlErr, err)
}

// Dial makes a TCP connection from one of the machine's addresses.
func (s *Sockets) Dial(from, to string) (net.Conn, error) {
	dialer := net.Dialer{Control: s.Control, LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}, Timeout: Timeout}
	return dialer.Dial("tcp4", to)
}

// ListenUDP opens a free UDP port on one of the machine's addresses, until the test ends.
func (s *Sockets) ListenUDP(address string) *net.UDPConn {
	s.T.Helper()
	config := net.ListenConfig{Control: s.Control}
	conn, err := config.ListenPacket(s.T.Context(), "udp4", address+":0")
	s.Check(err)
	s.T.Cleanup(func() { conn.Close() })
	return conn.(*net.UDPConn)
}

// Listen opens a free TCP port on one of the machine's addresses, until the test ends.
func (s *Sockets) Listen(address string) net.Listener {
	s.T.Helper()
	config := net.ListenConfig{Control: s.Control}
	config.SetMultipathTCP(false)
	listener, err := config.Listen(s.T.Context(), "tcp4", address+":0")
	s.Check(err)
	s.T.Cleanup(func() { listener.Close() })
	return listener
}

// Serve starts an HTTP server on one of the machine's addresses, and returns its URL.
func (s *Sockets) Serve(address string, handler http.Handler) string {
	s.T.Helper()
	listener := s.Listen(address)
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }() // returns an error when the test closes it
	s.T.Cleanup(func() { server.Close() })
	return "http://" + listener.Addr().String()
}

// ServeFiles serves the machine's folder, with range requests, and returns its URL.
func (s *Sockets) ServeFiles() string { return s.Serve(s.Address, http.FileServer(http.Dir(s.Dir))) }

// Get fetches a URL. Unless host is empty, it replaces the Host header.
func (s *Sockets) Get(host, url string) (status int, body string) {
	s.T.Helper()
	request, err := http.NewRequestWithContext(s.T.Context(), http.MethodGet, url, nil)
	s.Check(err)
	request.Host = host
	transport := http.Transport{
		DialContext:       func(_ context.Context, _, to string) (net.Conn, error) { return s.Dial(s.Address, to) },
		DisableKeepAlives: true,
	}
	response, err := transport.RoundTrip(request)
	s.Check(err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	s.Check(err)
	return response.StatusCode, string(data)
}
