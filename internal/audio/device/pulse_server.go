package device

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jfreymuth/pulse/proto"
)

// pulseTimeout limits each dial, write and request to a pulse server.
const pulseTimeout = time.Second

var errNoPulse = errors.New("no PulseAudio or PipeWire server answers")

// pulseServer is a connection to a server. It avoids the library's proto.Connect, which dials with no timeout and
// panics if the server hangs up during the log-in.
type pulseServer struct {
	proto.Client
	conn net.Conn
}

// dialPulse logs in to the first server that answers. notify receives the server's events.
func dialPulse(notify func(message any)) (*pulseServer, error) {
	var firstErr error
	for _, address := range pulseAddresses(os.Getenv) {
		conn, err := net.DialTimeout(address.network, address.name, pulseTimeout)
		if err != nil {
			if firstErr == nil {
				firstErr = err
			}
			continue
		}
		s := &pulseServer{conn: conn}
		s.Callback = notify
		s.SetTimeout(pulseTimeout)
		s.Open(&wholePacketConn{Conn: conn})
		if err := s.logIn(); err != nil {
			conn.Close()
			return nil, err
		}
		return s, nil
	}
	return nil, fmt.Errorf("%w (%w)", errNoPulse, firstErr)
}

func (s *pulseServer) logIn() error {
	var reply proto.AuthReply
	if err := s.Request(&proto.Auth{Version: s.Version(), Cookie: pulseCookie()}, &reply); err != nil {
		return err
	}
	s.SetVersion(reply.Version)
	name := proto.PropList{"application.name": proto.PropListString("driftless")}
	return s.Request(&proto.SetClientName{Props: name}, &proto.SetClientNameReply{})
}

type pulseAddress struct{ network, name string }

// pulseAddresses returns the addresses in PULSE_SERVER, or else those of the user's server and then the system's.
func pulseAddresses(getenv func(string) string) (list []pulseAddress) {
	for server := range strings.FieldsSeq(getenv("PULSE_SERVER")) {
		if _, rest, ok := strings.Cut(server, "}"); ok { // skip a prefix of the form {machine}
			server = rest
		}
		address := pulseAddress{"tcp", server}
		kind, rest, _ := strings.Cut(server, ":")
		switch {
		case strings.HasPrefix(server, "/"):
			address.network = "unix"
		case kind == "unix", kind == "tcp", kind == "tcp4", kind == "tcp6":
			address = pulseAddress{kind, rest}
		}
		if _, _, err := net.SplitHostPort(address.name); err != nil && address.network != "unix" {
			address.name = net.JoinHostPort(strings.Trim(address.name, "[]"), "4713")
		}
		list = append(list, address)
	}
	if list != nil {
		return list
	}
	return []pulseAddress{{"unix", runtimeDir(getenv) + "/pulse/native"}, {"unix", "/run/pulse/native"}}
}

// runtimeDir is where this user's servers have their sockets.
func runtimeDir(getenv func(string) string) string {
	return cmp.Or(getenv("XDG_RUNTIME_DIR"), fmt.Sprint("/run/user/", os.Getuid()))
}

// pulseCookie returns the user's authentication cookie, or zeros if none can be read. Zeros suit a server that
// authenticates by user ID. Any other server refuses them, and explain then says how to name a cookie.
func pulseCookie() []byte {
	const length = 256
	config, _ := os.UserConfigDir()
	cookie, _ := os.ReadFile(cmp.Or(os.Getenv("PULSE_COOKIE"), filepath.Join(config, "pulse", "cookie")))
	if len(cookie) != length {
		return make([]byte, length)
	}
	return cookie
}

// wholePacketConn shields the library from a connection that breaks. The library ignores a failed write, and loops
// for ever on a list that is cut short.
type wholePacketConn struct {
	net.Conn
	packet bytes.Buffer
}

// Read returns no part of a packet until all of it has arrived.
func (c *wholePacketConn) Read(p []byte) (int, error) {
	const (
		headerBytes = 20
		maxBytes    = 16 << 20
	)
	if c.packet.Len() == 0 {
		if _, err := io.CopyN(&c.packet, c.Conn, headerBytes); err != nil {
			return 0, err
		}
		length := binary.BigEndian.Uint32(c.packet.Bytes())
		if length > maxBytes {
			return 0, proto.ErrProtocolError
		}
		if _, err := io.CopyN(&c.packet, c.Conn, int64(length)); err != nil {
			return 0, err
		}
	}
	return c.packet.Read(p)
}

// Write closes the connection if it fails, which makes every pending request fail too.
func (c *wholePacketConn) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(pulseTimeout)) // fails only once closed, as the write then does
	n, err := c.Conn.Write(p)
	if err != nil {
		c.Close()
	}
	return n, err
}
