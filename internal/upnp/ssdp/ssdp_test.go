package ssdp

import (
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/uda"
)

var discard = slog.New(slog.DiscardHandler)

// newDevice returns a device whose type is unique, as other tests share the loopback interface.
func newDevice() *Device {
	udn := uda.RandomUUID()
	return &Device{
		UDN:             udn,
		Type:            "urn:driftless-test:device:L" + udn[5:13] + ":2",
		ServiceTypes:    []string{"urn:driftless-test:service:Lamp:2"},
		DescriptionPath: "/description.xml",
	}
}

// advertise advertises d on loopback until the test ends.
func advertise(t *testing.T, d *Device) *Advertiser {
	a, err := NewAdvertiser(lan.Loopback().Links(), 80, "test/1", discard)
	check.Must(t, err)
	t.Cleanup(a.Close)
	a.Add(d)
	return a
}

// listen opens a socket on loopback, and collects those messages about d that keep accepts.
func listen(t *testing.T, d *Device, keep func(message) bool) (*linkSocket, <-chan message) {
	socket, err := openLinkSocket(lan.Loopback().Links()[0], 0, discard)
	check.Must(t, err)
	t.Cleanup(socket.close)
	received := make(chan message, 256)
	socket.receive(func(m message, _ netip.AddrPort) {
		if strings.HasPrefix(m.header.Get("USN"), d.UDN) && keep(m) {
			received <- m
		}
	})
	return socket, received
}

// searchFor returns a search with a long MX, which a driftless device does not wait for.
func searchFor(target string) []byte {
	return formatMessage("M-SEARCH * HTTP/1.1",
		"HOST", "239.255.255.250:1900", "MAN", `"ssdp:discover"`, "MX", "120", "ST", target)
}

func TestSearchesAreAnswered(t *testing.T) {
	d := newDevice()
	advertise(t, d)
	socket, replies := listen(t, d, message.isSearchReply)
	unversioned := strings.TrimSuffix(d.Type, "2")
	socket.multicast(searchFor(unversioned + "3")) // a later version, which must get no reply
	for target, wantUSN := range map[string]string{unversioned + "1": "::" + unversioned + "1", d.UDN: ""} {
		socket.multicast(searchFor(target))
		got := check.Next(t, replies).header
		check.Equal(t, "ST", got.Get("ST"), target)
		check.Equal(t, "USN", got.Get("USN"), d.UDN+wantUSN)
	}
	check.Equal(t, "targets of ssdp:all", len(d.matchingTargets("ssdp:all")), 4)
}

func TestWhatCountsAsASearch(t *testing.T) {
	const group = "HOST: 239.255.255.250:1900\r\n"
	const man = "MAN: \"ssdp:discover\"\r\n"
	for header, want := range map[string]bool{
		group + man + "MX: 3\r\n":        true,
		"HOST: 192.0.2.1:1900\r\n" + man: true,
		group + man:                      false,
		group + man + "MX: soon\r\n":     false,
		group + "MX: 3\r\n":              false,
		group + "MX: 3\r\n\r\n" + man:    false,
	} {
		m, _ := parseMessage([]byte("M-SEARCH * HTTP/1.1\r\n" + header + "\r\n"))
		check.Equal(t, header, m.isSearch(), want)
	}
}

func TestTheBytesOfASearch(t *testing.T) {
	want := func(host, mx, rest string) string {
		return "M-SEARCH * HTTP/1.1\r\nHOST: " + host + ":1900\r\nMAN: \"ssdp:discover\"\r\nMX: " + mx + "\r\n" +
			"ST: urn:a\r\nUSER-AGENT: " + uda.UserAgent + "\r\n" + rest + "\r\n"
	}
	unicast := UnicastSearch(netip.MustParseAddr("192.0.2.1"), "urn:a")
	check.Equal(t, "unicast", string(unicast), want("192.0.2.1", "1", ""))
	for spread, want := range map[time.Duration]string{
		minSpread:               want("239.255.255.250", "1", ""),
		time.Second:             want("239.255.255.250", "1", "X-DRIFTLESS-SPREAD: 1000\r\n"),
		1200 * time.Millisecond: want("239.255.255.250", "2", "X-DRIFTLESS-SPREAD: 1200\r\n"),
	} {
		check.Equal(t, "a spread of "+spread.String(), string(formatSearch(groupAddr.String(), "urn:a", spread)), want)
	}
}

func TestAUnicastSearchIsAnsweredWhoeverBoundThePortLast(t *testing.T) {
	// The link has an address of its own, since the servers of other tests share port 1900 on the usual one.
	link := lan.Loopback().Links()[0]
	link.Prefix = netip.MustParsePrefix("127.19.0.1/8")
	a, err := NewAdvertiser([]lan.Link{link}, 80, "test/1", discard)
	if err != nil {
		t.Skip("this system has only one loopback address:", err)
	}
	defer a.Close()
	d := newDevice()
	a.Add(d)
	socket, replies := listen(t, d, message.isSearchReply)
	socket.unicast(searchFor(d.UDN), netip.AddrPortFrom(link.Prefix.Addr(), Port))
	check.Contains(t, check.Next(t, replies).header.Get("LOCATION"), "http://127.19.0.1:80/")
}

func TestEveryTargetIsAnnouncedTwiceAndWithdrawnTwice(t *testing.T) {
	d := newDevice()
	_, notifications := listen(t, d, message.isNotify)
	expectRounds := func(rounds int, kind string) {
		t.Helper()
		counts := map[string]int{}
		for range rounds * len(d.targets()) {
			header := check.Next(t, notifications).header
			check.Equal(t, "NTS", header.Get("NTS"), kind)
			counts[header.Get("NT")]++
		}
		for _, target := range d.targets() {
			check.Equal(t, kind+" for "+target, counts[target], rounds)
		}
	}
	a := advertise(t, d)
	expectRounds(2, alive)
	a.Announce(d)
	expectRounds(1, alive)
	a.Remove(d)
	expectRounds(2, byebye)
}

func TestAnnouncementsComeInPairsWellWithinTheirMaxAge(t *testing.T) {
	var s schedule
	var times []time.Duration
	var now time.Duration
	for range 4 {
		now += s.advance()
		times = append(times, now)
	}
	check.Equal(t, "times after the first", fmt.Sprint(times), "[1s 12m0s 12m1s 24m0s]")
	check.Equal(t, "the interval is under half of max-age", announceInterval < maxAge/2, true)
}

func TestRepliesAreRateLimited(t *testing.T) {
	limiter := newReplyLimiter()
	now := time.Now()
	exhaust := func(host byte) (replies int) {
		for limiter.allow(netip.AddrFrom4([4]byte{127, 0, 0, host}), 1, now) {
			replies++
		}
		return replies
	}
	total := exhaust(0)
	check.Equal(t, "to one sender", total, senderReplyBurst)
	for host := range byte(20) {
		total += exhaust(host)
	}
	check.Equal(t, "to all", total, replyBurst)
	now = now.Add(time.Second)
	check.Equal(t, "a second later", exhaust(0), senderRepliesPerSecond)
}

func TestParseAdvertisement(t *testing.T) {
	const renderer = "urn:schemas-upnp-org:device:MediaRenderer:1"
	const udn = "uuid:5a3b1e00-0000-4000-8000-000000000006"
	from := netip.MustParseAddr("127.0.2.26")
	gone, here, _ := strings.Cut(upnptest.Sample(t, "byebye-alive.txt"), "###\r\n")
	found := Advertisement{UDN: udn, Type: renderer, Location: "http://127.0.2.26:49152/description.xml", From: from}
	asReply := strings.NewReplacer("NOTIFY * HTTP/1.1", "HTTP/1.1 200 OK", "NT:", "ST:")
	replied := found
	replied.SearchReply = true
	for name, c := range map[string]struct {
		datagram string
		want     Advertisement
	}{
		"alive":         {here, found},
		"byebye":        {gone, Advertisement{UDN: udn, Type: renderer, From: from, ByeBye: true}},
		"search reply":  {asReply.Replace(here), replied},
		"later version": {strings.ReplaceAll(here, "Renderer:1", "Renderer:3"), found},
		"bare newlines": {strings.ReplaceAll(here, "\r", ""), found},
		"odd max-age":   {strings.Replace(here, "=1800", " = 99999999999", 1), found},
		"other type":    {strings.ReplaceAll(here, "Renderer", "Server"), Advertisement{}},
		"other host":    {strings.Replace(here, "127.0.2.26", "127.0.2.27", 1), Advertisement{}},
		"named host":    {strings.Replace(here, "127.0.2.26", "localhost", 1), Advertisement{}},
		"empty":         {"", Advertisement{}},
	} {
		got, ok := ParseAdvertisement([]byte(c.datagram), from, []string{renderer})
		check.Equal(t, name+" is accepted", ok, c.want != Advertisement{})
		check.Equal(t, name, got, c.want)
	}
}

func FuzzSSDP(f *testing.F) {
	const renderer = "urn:schemas-upnp-org:device:MediaRenderer:1"
	for datagram := range strings.SplitSeq(upnptest.Sample(f, "byebye-alive.txt"), "###\r\n") {
		f.Add([]byte(datagram))
	}
	f.Add(searchFor(renderer))
	f.Add(searchFor("ssdp:all"))
	f.Add(searchFor(strings.Replace(renderer, ":1", ":"+strings.Repeat("0", 100)+"1", 1)))
	from := netip.MustParseAddr("127.0.2.26")
	device := &Device{Type: renderer, UDN: "uuid:a"}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, ok := parseMessage(data)
		if !ok {
			return
		}
		if ad, ok := m.advertisement(from, []string{renderer}); ok && !ad.ByeBye {
			location, err := url.Parse(ad.Location)
			check.Must(t, err)
			check.Equal(t, "host", location.Hostname(), from.String())
		}
		if m.isSearch() {
			for _, target := range device.matchingTargets(m.header.Get("ST")) {
				check.Equal(t, "words in a reply's target", len(strings.Fields(target)), 1)
				check.Equal(t, "a reply's target is short", len(target) <= 2*len(renderer), true)
			}
		}
	})
}
