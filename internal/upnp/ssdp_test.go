package upnp

import (
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
)

// hear opens a socket on loopback, and collects the messages about udn.
func hear(t *testing.T, udn string, keep func(datagram) bool) (*linkSocket, <-chan datagram) {
	socket, err := openLinkSocket(lan.Loopback().Links()[0], 0)
	must(t, err)
	t.Cleanup(socket.close)
	heard := make(chan datagram, 256)
	socket.receive(func(d datagram, _ netip.AddrPort) {
		if strings.HasPrefix(d.header.Get("USN"), udn) && keep(d) {
			heard <- d
		}
	})
	return socket, heard
}

func searchFor(target string) []byte {
	return formatDatagram("M-SEARCH * HTTP/1.1", "HOST", "239.255.255.250:1900", "MAN", `"ssdp:discover"`, "MX", "120", "ST", target)
}

func TestSearchesAreAnswered(t *testing.T) {
	l := newLamp(t)
	socket, replies := hear(t, l.device.UDN, datagram.isReply)
	kind := strings.TrimSuffix(l.device.Type, "2")
	socket.multicast(searchFor(kind+"3"), hostOnlyTTL)
	for target, wantUSN := range map[string]string{kind + "1": "::" + kind + "1", l.device.UDN: ""} {
		socket.multicast(searchFor(target), hostOnlyTTL)
		got := next(t, replies).header
		equal(t, "ST", got.Get("ST"), target)
		equal(t, "USN", got.Get("USN"), l.device.UDN+wantUSN)
	}
	equal(t, "targets of ssdp:all", len(matchingTargets(l.device, "ssdp:all")), 4)
}

func TestWhatCountsAsASearch(t *testing.T) {
	const group, man = "HOST: 239.255.255.250:1900\r\n", "MAN: \"ssdp:discover\"\r\n"
	for header, want := range map[string]bool{
		group + man + "MX: 3\r\n":        true,
		"HOST: 192.0.2.1:1900\r\n" + man: true,
		group + man:                      false,
		group + man + "MX: soon\r\n":     false,
		group + "MX: 3\r\n":              false,
		group + "MX: 3\r\n\r\n" + man:    false,
	} {
		d, _ := parseDatagram([]byte("M-SEARCH * HTTP/1.1\r\n" + header + "\r\n"))
		equal(t, header, d.isSearch(), want)
	}
}

func TestAUnicastSearchIsAnsweredWhoeverBoundThePortLast(t *testing.T) {
	// An address of its own, since other tests' servers share port 1900 on the usual one.
	link := lan.Loopback().Links()[0]
	link.Prefix = netip.MustParsePrefix("127.19.0.1/8")
	a := newAdvertiser(80, "test/1", nil)
	if err := a.follow([]lan.Link{link}); err != nil {
		t.Skip("this system has only one loopback address:", err)
	}
	defer a.links.closeAll()
	device := &Device{Type: "urn:driftless-test:device:Lamp:1", UDN: NewUDN()}
	a.add(device)
	socket, replies := hear(t, device.UDN, datagram.isReply)
	socket.unicast(searchFor(device.UDN), netip.AddrPortFrom(link.Prefix.Addr(), ssdpPort))
	contains(t, next(t, replies).header.Get("LOCATION"), "http://127.19.0.1:80/")
}

func TestRenamingAnnouncesAndCloseSaysByebye(t *testing.T) {
	l := newLamp(t)
	_, heard := hear(t, l.device.UDN, datagram.isNotify)
	l.device.SetName("new")
	equal(t, "after renaming", next(t, heard).header.Get("NTS"), alive)
	l.server.Close()
	for gone := map[string]bool{}; len(gone) < len(targets(l.device)); {
		if d := next(t, heard); d.header.Get("NTS") == byebye {
			gone[d.header.Get("NT")] = true
		}
	}
}

func TestRepliesAreRationed(t *testing.T) {
	budget, now := newReplyBudget(), time.Now()
	spendAll := func(host byte) (replies int) {
		for budget.spend(netip.AddrFrom4([4]byte{127, 0, 0, host}), 1, now) {
			replies++
		}
		return replies
	}
	total := spendAll(0)
	equal(t, "to one sender", total, senderReplyBurst)
	for host := range byte(20) {
		total += spendAll(host)
	}
	equal(t, "to all", total, replyBurst)
	now = now.Add(time.Second)
	equal(t, "a second later", spendAll(0), senderRepliesPerSecond)
}

func TestSightings(t *testing.T) {
	const renderer, udn = "urn:schemas-upnp-org:device:MediaRenderer:1", "uuid:5a3b1e00-0000-4000-8000-000000000006"
	from := netip.MustParseAddr("127.0.2.26")
	gone, here, _ := strings.Cut(sample(t, "21-ssdp-byebye-alive.txt"), "###\r\n")
	found := Advertisement{UDN: udn, Type: renderer, Location: "http://127.0.2.26:49152/description.xml", From: from, MaxAge: 30 * time.Minute}
	longLived := found
	longLived.MaxAge = longestMaxAge
	for name, c := range map[string]struct {
		message string
		want    Advertisement
	}{
		"alive":         {here, found},
		"byebye":        {gone, Advertisement{UDN: udn, Type: renderer, From: from, ByeBye: true}},
		"later version": {strings.ReplaceAll(here, "Renderer:1", "Renderer:3"), found},
		"bare newlines": {strings.ReplaceAll(here, "\r", ""), found},
		"odd max-age":   {strings.Replace(here, "=1800", " = 99999999999", 1), longLived},
		"other type":    {strings.ReplaceAll(here, "Renderer", "Server"), Advertisement{}},
		"other host":    {strings.Replace(here, "127.0.2.26", "127.0.2.27", 1), Advertisement{}},
		"named host":    {strings.Replace(here, "127.0.2.26", "localhost", 1), Advertisement{}},
	} {
		d, _ := parseDatagram([]byte(c.message))
		got, ok := parseSighting(d, from, []string{renderer})
		equal(t, name+" is seen", ok, c.want != Advertisement{})
		if ok {
			equal(t, name, got, c.want)
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	link := func(prefix string) lan.Link { return lan.Link{Prefix: netip.MustParsePrefix(prefix)} }
	a, b := link("192.0.2.1/24"), link("192.0.2.2/24")
	var history []string
	open := func(link lan.Link) (closeFunc, error) {
		history = append(history, "+"+link.Prefix.Addr().String())
		return func() { history = append(history, "-"+link.Prefix.Addr().String()) }, nil
	}
	held := perLink[closeFunc]{}
	for _, links := range [][]lan.Link{{a}, {a}, {b}, nil} {
		must(t, held.follow(links, open))
	}
	equal(t, "history", strings.Join(history, " "), "+192.0.2.1 -192.0.2.1 +192.0.2.2 -192.0.2.2")
	err := held.follow([]lan.Link{a}, func(lan.Link) (closeFunc, error) { return nil, errors.ErrUnsupported })
	equal(t, "the failure is reported", errors.Is(err, errors.ErrUnsupported), true)
}

func TestOnlyOneAddressOfAnInterfaceIsAnnounced(t *testing.T) {
	var links []lan.Link
	for i, prefix := range []string{"169.254.0.1/16", "192.0.2.1/24", "198.51.100.1/24", "169.254.0.2/16"} {
		links = append(links, lan.Link{Interface: net.Interface{Index: i / 3}, Prefix: netip.MustParsePrefix(prefix)})
	}
	for i, want := range []bool{false, true, false, true} {
		equal(t, links[i].Prefix.String(), isPrimary(links[i], links), want)
	}
}

type closeFunc func()

func (f closeFunc) close() { f() }
