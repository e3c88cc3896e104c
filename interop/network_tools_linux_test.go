//go:build e2e

package interop

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
)

func (p *process) awaitLog(text string) {
	p.t.Helper()
	eventually(p.t, "the log to say "+text, func() bool { return strings.Contains(p.stderr.String(), text) })
}

// terminate asks a daemon to stop, which it must do without complaint.
func (p *process) terminate() {
	p.t.Helper()
	if err := p.Process.Signal(syscall.SIGTERM); err != nil {
		p.t.Fatal(err)
	}
	p.succeeds()
}

// getAs fetches a URL under another host name, unless that is empty.
func (s *sockets) getAs(host, url string) (status int, body string) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, url, nil)
	s.check(err)
	request.Host = host
	dial := func(_ context.Context, _, to string) (net.Conn, error) { return s.dial(s.address, to) }
	response, err := (&http.Transport{DialContext: dial, DisableKeepAlives: true}).RoundTrip(request)
	s.check(err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	s.check(err)
	return response.StatusCode, string(data)
}

// overhear keeps all that is multicast by SSDP on the machine's eth0.
func (s *sockets) overhear() *output {
	s.t.Helper()
	share := func(network, address string, raw syscall.RawConn) error {
		return errors.Join(s.swap(network, address, raw), raw.Control(func(fd uintptr) {
			_ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) // or binding fails
		}))
	}
	conn, err := (&net.ListenConfig{Control: share}).ListenPacket(s.t.Context(), "udp4", ":1900")
	s.check(err)
	s.t.Cleanup(func() { conn.Close() })
	raw, err := conn.(*net.UDPConn).SyscallConn()
	s.check(err)
	join := &syscall.IPMreq{Multiaddr: [4]byte{239, 255, 255, 250}, Interface: [4]byte(net.ParseIP(s.address).To4())}
	s.check(raw.Control(func(fd uintptr) {
		err = syscall.SetsockoptIPMreq(int(fd), syscall.IPPROTO_IP, syscall.IP_ADD_MEMBERSHIP, join)
	}))
	s.check(err)
	heard := new(output)
	go func() { _, _ = io.Copy(heard, conn.(*net.UDPConn)) }()
	return heard
}

// announced lists, without repeats, what a pattern's group matches in the announcements of one kind.
func announced(heard *output, kind, pattern string) map[string]bool {
	found := map[string]bool{}
	for message := range strings.SplitSeq(heard.String(), "\r\n\r\n") {
		if match := regexp.MustCompile(pattern).FindStringSubmatch(message); match != nil && strings.Contains(message, kind) {
			found[match[1]] = true
		}
	}
	return found
}

// resolvesTo reports whether a plain resolver's multicast query for driftless.local gets an address.
func (s *sockets) resolvesTo(address string) bool {
	conn := s.udp(s.address)
	defer conn.Close()
	const query = "\x00\x07\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x09driftless\x05local\x00\x00\x01\x00\x01"
	_, err := conn.WriteToUDP([]byte(query), &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353})
	s.check(err)
	_ = conn.SetReadDeadline(time.Now().Add(200 * time.Millisecond))
	reply := make([]byte, 1500)
	n, _ := conn.Read(reply)
	return strings.Contains(string(reply[:n]), "\x00\x04"+string(net.ParseIP(address).To4()))
}

// Avahi wants a user of its own, and a user namespace has only root.
const avahiSetup = `
mount -t tmpfs none /run && mount --bind passwd /etc/passwd && mount --bind group /etc/group &&
exec avahi-daemon --file "$PWD/avahi.conf" --no-drop-root --no-chroot --no-rlimits`

const openBus = `<busconfig><listen>unix:abstract=avahi-bus</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`

// startAvahi runs Avahi under the machine's name, with a bus of its own.
func (m *machine) startAvahi() {
	m.t.Helper()
	e2e.Need(m.t, "avahi-daemon", "avahi-resolve", "avahi-browse", "dbus-daemon")
	m.write("passwd", []byte("root:x:0:0::/:/bin/sh\navahi:x:0:0::/:/bin/sh\n"))
	m.write("group", []byte("root:x:0:\navahi:x:0:\n"))
	m.write("avahi.conf", []byte("[server]\nhost-name="+m.name+"\nuse-ipv6=no\nallow-interfaces=eth0\n"))
	m.env = append(m.env, "DBUS_SYSTEM_BUS_ADDRESS=unix:abstract=avahi-bus")
	bus := m.start("dbus-daemon", "--nofork", "--print-address", "--config-file", m.write("bus.conf", []byte(openBus)))
	eventually(m.t, "the bus to start", func() bool { return bus.stdout.String() != "" })
	m.start("unshare", "--mount", "sh", "-c", avahiSetup).awaitLog("Server startup complete")
}
