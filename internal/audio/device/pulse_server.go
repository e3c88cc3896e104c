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

// pulsePatience is the longest wait for any one thing from a pulse server.
const pulsePatience = time.Second

var errNoPulse = errors.New("no PulseAudio or PipeWire server answers")

// pulseServer is a connection. It does without proto.Connect, which dials with no time limit and
// panics if the server hangs up while it logs in.
type pulseServer struct {
	proto.Client
	conn net.Conn
}

// dialPulse logs in to the first server that answers. notify gets all that it says unasked.
func dialPulse(notify func(message any)) (*pulseServer, error) {
	var first error
	for _, address := range pulseAddresses(os.Getenv) {
		conn, err := net.DialTimeout(address.network, address.name, pulsePatience)
		if err != nil {
			first = cmp.Or(first, err)
			continue
		}
		s := &pulseServer{conn: conn}
		s.Callback = notify
		s.SetTimeout(pulsePatience)
		s.Open(&packetConn{Conn: conn})
		if err := s.logIn(); err != nil {
			conn.Close()
			return nil, err
		}
		return s, nil
	}
	return nil, fmt.Errorf("%w (%w)", errNoPulse, first)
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

// pulseAddresses gives those in PULSE_SERVER, or else the user's server and then the system's.
func pulseAddresses(getenv func(string) string) (list []pulseAddress) {
	for server := range strings.FieldsSeq(getenv("PULSE_SERVER")) {
		if _, rest, ok := strings.Cut(server, "}"); ok { // {machine}
			server = rest
		}
		address := pulseAddress{"tcp", server}
		switch kind, rest, _ := strings.Cut(server, ":"); {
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
	runtimeDir := cmp.Or(getenv("XDG_RUNTIME_DIR"), fmt.Sprint("/run/user/", os.Getuid()))
	return []pulseAddress{{"unix", runtimeDir + "/pulse/native"}, {"unix", "/run/pulse/native"}}
}

// pulseCookie is blank if there is none, which suits a server that goes by the user's identity.
func pulseCookie() []byte {
	const length = 256
	config, _ := os.UserConfigDir()
	cookie, _ := os.ReadFile(cmp.Or(os.Getenv("PULSE_COOKIE"), filepath.Join(config, "pulse", "cookie")))
	if len(cookie) != length {
		return make([]byte, length)
	}
	return cookie
}

// packetConn shields the library from a connection that breaks: it ignores a failed write, and
// loops for ever on a list that is cut short.
type packetConn struct {
	net.Conn
	packet bytes.Buffer
}

// Read gives nothing of a packet until all of it has come.
func (c *packetConn) Read(p []byte) (int, error) {
	const headerBytes, mostBytes = 20, 16 << 20
	if c.packet.Len() == 0 {
		if _, err := io.CopyN(&c.packet, c.Conn, headerBytes); err != nil {
			return 0, err
		}
		length := binary.BigEndian.Uint32(c.packet.Bytes())
		if length > mostBytes {
			return 0, proto.ErrProtocolError
		}
		if _, err := io.CopyN(&c.packet, c.Conn, int64(length)); err != nil {
			return 0, err
		}
	}
	return c.packet.Read(p)
}

// Write hangs up if it fails, which fails all requests.
func (c *packetConn) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(pulsePatience))
	n, err := c.Conn.Write(p)
	if err != nil {
		c.Close()
	}
	return n, err
}
