//go:build e2e

package interop

import (
	"errors"
	"net"
	"net/http"
	"os"
	"sync"
	"syscall"
)

// A socket stays in the network namespace that made it. So a copy of the test binary makes sockets on
// a machine and hands them over, and the test itself can be that machine's clients and servers.

const lenderVariable = "DRIFTLESS_TEST_LEND_SOCKETS"

func init() {
	if os.Getenv(lenderVariable) == "" {
		return
	}
	for kind := []byte{0}; ; {
		if n, _ := os.Stdin.Read(kind); n == 0 {
			os.Exit(0)
		}
		socket, err := syscall.Socket(syscall.AF_INET, int(kind[0])|syscall.SOCK_NONBLOCK, 0)
		if err != nil || syscall.Sendmsg(syscall.Stdin, kind, syscall.UnixRights(socket), nil, 0) != nil {
			os.Exit(1)
		}
		syscall.Close(socket)
	}
}

// sockets dials and listens on a machine, over IPv4.
type sockets struct {
	*machine
	mu     sync.Mutex
	lender *net.UnixConn
}

func (m *machine) sockets() *sockets {
	m.t.Helper()
	self, err := os.Executable()
	m.check(err)
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_SEQPACKET|syscall.SOCK_CLOEXEC, 0)
	m.check(err)
	ours, theirs := os.NewFile(uintptr(pair[0]), "borrower"), os.NewFile(uintptr(pair[1]), "lender")
	defer ours.Close()
	defer theirs.Close()
	lender := m.prepare("env", lenderVariable+"=1", self)
	lender.Stdin = theirs
	lender.launch()
	conn, err := net.FileConn(ours)
	m.check(err)
	m.t.Cleanup(func() { conn.Close() })
	return &sockets{machine: m, lender: conn.(*net.UnixConn)}
}

func (m *machine) check(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

// swap puts one of the machine's sockets in place of a new one, before that is bound or connected.
func (s *sockets) swap(network, _ string, raw syscall.RawConn) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	kind := []byte{map[string]byte{"tcp4": syscall.SOCK_STREAM, "udp4": syscall.SOCK_DGRAM}[network]}
	if _, err := s.lender.Write(kind); err != nil {
		return err
	}
	control := make([]byte, syscall.CmsgSpace(4))
	_, n, _, _, err := s.lender.ReadMsgUnix(kind, control)
	messages, _ := syscall.ParseSocketControlMessage(control[:n])
	if len(messages) == 0 {
		return errors.Join(errors.New("no socket was lent"), err)
	}
	lent, err := syscall.ParseUnixRights(&messages[0])
	if err != nil {
		return err
	}
	defer syscall.Close(lent[0])
	controlErr := raw.Control(func(fd uintptr) { err = syscall.Dup3(lent[0], int(fd), syscall.O_CLOEXEC) })
	return errors.Join(controlErr, err)
}

// dial connects from one of the machine's addresses.
func (s *sockets) dial(from, to string) (net.Conn, error) {
	dialer := net.Dialer{Control: s.swap, LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}, Timeout: patience}
	return dialer.Dial("tcp4", to)
}

func (s *sockets) udp(address string) *net.UDPConn {
	s.t.Helper()
	conn, err := (&net.ListenConfig{Control: s.swap}).ListenPacket(s.t.Context(), "udp4", address+":0")
	s.check(err)
	s.t.Cleanup(func() { conn.Close() })
	return conn.(*net.UDPConn)
}

func (s *sockets) listen(address string) net.Listener {
	s.t.Helper()
	config := net.ListenConfig{Control: s.swap}
	config.SetMultipathTCP(false)
	listener, err := config.Listen(s.t.Context(), "tcp4", address+":0")
	s.check(err)
	s.t.Cleanup(func() { listener.Close() })
	return listener
}

// serve gives the URL of a new server.
func (s *sockets) serve(address string, handler http.Handler) string {
	s.t.Helper()
	listener, server := s.listen(address), &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }()
	s.t.Cleanup(func() { server.Close() })
	return "http://" + listener.Addr().String()
}

// serveFiles serves the machine's folder, with ranges.
func (s *sockets) serveFiles() string { return s.serve(s.address, http.FileServer(http.Dir(s.dir))) }
