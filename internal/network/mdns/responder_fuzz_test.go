package mdns

import (
	"net/netip"
	"testing"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"

	"github.com/driftless/driftless/internal/network/lan"
)

// FuzzMessage gives a datagram to a claim at any step, from a responder's port or a resolver's.
func FuzzMessage(f *testing.F) {
	rival, theirs := newClaim("driftless", 81), []lan.Link{link(1, "192.0.2.2")}
	for _, m := range []dns.Message{
		rival.probe(theirs), response(rival.zone.all(theirs), rival.zone.onlyIPv4()),
		{Questions: []dns.Question{{Name: webServices, Type: dns.TypePTR, Class: dns.ClassINET | topBit}}, Answers: rival.zone.own(theirs)[:1]},
	} {
		data, err := m.Pack()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data, uint8(1), false)
		f.Add(data, uint8(5), false)
		f.Add(data, uint8(5), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, steps uint8, legacy bool) {
		c, now := newClaim("driftless", 80), time.Unix(1e9, 0)
		advance := func(steps int) {
			for range steps {
				now = now.Add(time.Second)
				c.step(now)
			}
		}
		c.setLinks([]lan.Link{link(1, "192.0.2.1")}, now)
		advance(int(steps % 8))
		from := netip.AddrPortFrom(theirs[0].Prefix.Addr(), group.Port())
		if legacy {
			from = netip.AddrPortFrom(from.Addr(), 40000)
		}
		var m dns.Message
		_ = m.Unpack(data) // as on the socket, what comes before a fault counts
		replies := c.receive(m, from, 0, now)
		for _, p := range replies {
			const onePacket = 1472
			if packed, err := p.Pack(); err != nil || len(packed) > onePacket || len(replies) > 1 || p.to != group && (m.Response || p.to != from) {
				t.Errorf("one of %d replies has %d bytes, for %v: %v", len(replies), len(packed), p.to, err)
			}
		}
		if advance(probes + announcements + 1); !c.won() || c.number > 2 {
			t.Errorf("one message leaves it at step %d of name %d", c.steps, c.number)
		}
	})
}
