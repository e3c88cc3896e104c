package mdns

import (
	"net/netip"
	"testing"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"

	"github.com/driftless/driftless/internal/network/lan"
)

// FuzzMessage gives a datagram to a responder at any step of probing, from the mDNS port or an ordinary
// resolver's.
func FuzzMessage(f *testing.F) {
	rival := newResponder("driftless", 81)
	theirs := []lan.Link{link(1, "192.0.2.2")}
	for _, m := range []dns.Message{
		rival.probe(theirs), response(rival.records.all(theirs), rival.records.onlyIPv4()),
		{
			Questions: []dns.Question{{Name: webServices, Type: dns.TypePTR, Class: dns.ClassINET | topBit}},
			Answers:   rival.records.own(theirs)[:1],
		},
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
		c := newResponder("driftless", 80)
		now := time.Unix(1e9, 0)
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
			packed, err := p.Pack()
			misdirected := p.to != group && (m.Response || p.to != from)
			if err != nil || len(packed) > onePacket || len(replies) > 1 || misdirected {
				t.Errorf("one of %d replies has %d bytes, for %v: %v", len(replies), len(packed), p.to, err)
			}
		}
		advance(probes + announcements + 1)
		if !c.won() || c.number > 2 {
			t.Errorf("one message leaves it at step %d of name %d", c.steps, c.number)
		}
	})
}
