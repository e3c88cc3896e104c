package lan

import (
	"net"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/ipv4"
)

func link(name string, flags net.Flags, prefix string) Link {
	return Link{Interface: net.Interface{Name: name, Flags: flags}, Prefix: netip.MustParsePrefix(prefix)}
}

var (
	loop   = link("lo", net.FlagLoopback|net.FlagMulticast, "127.0.0.1/8")
	wired  = link("eth0", net.FlagMulticast, "192.0.2.5/25")
	tunnel = link("tun0", net.FlagMulticast|net.FlagPointToPoint, "198.51.100.1/24")
)

func TestChoosingLinks(t *testing.T) {
	for _, c := range []struct {
		links []Link
		names []string
		want  Link
	}{
		{[]Link{loop, wired, tunnel}, nil, wired},
		{[]Link{loop, tunnel}, nil, loop},
		{[]Link{loop, wired, tunnel}, []string{"tun0"}, tunnel},
	} {
		if got := choose(c.links, c.names); len(got) != 1 || got[0].Prefix != c.want.Prefix {
			t.Errorf("%v, want %v", got, c.want)
		}
	}
}

func TestWhichPeersAreOnLink(t *testing.T) {
	n := &Network{links: []Link{wired}, listedAt: time.Now().Add(time.Hour)}
	for peer, want := range map[string]bool{
		"192.0.2.127": true, "::ffff:192.0.2.9": true, "127.0.0.2": true, "192.0.2.128": false, "198.51.100.2": false,
		"fe80::1": false,
	} {
		if n.OnLink(netip.MustParseAddr(peer)) != want {
			t.Errorf("%s: want %v", peer, want)
		}
	}
	if !n.BindAddr().IsUnspecified() || !Loopback().BindAddr().IsLoopback() {
		t.Errorf("binds %v, and %v for loopback", n.BindAddr(), Loopback().BindAddr())
	}
}

func TestAnUnknownInterfaceIsRefused(t *testing.T) {
	if _, err := Choose("no-such"); err == nil || !strings.Contains(err.Error(), "--interface") {
		t.Error(err)
	}
}

func TestSendingMarkedDatagrams(t *testing.T) {
	in, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	out, err := net.DialUDP("udp4", nil, in.LocalAddr().(*net.UDPAddr))
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	if err := SetDSCP(out, AudioClass); err != nil && runtime.GOOS == "linux" {
		t.Error(err)
	}
	if tos, err := ipv4.NewConn(out).TOS(); err == nil && tos != 0x88 {
		t.Errorf("marked %#x", tos)
	}
	out.Close()
	if SetDSCP(out, AudioClass) == nil {
		t.Error("marking a closed connection gives no error")
	}
}
