package mdns

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"
)

func TestAnAnswerWaitsOnlyIfOthersMayComeToo(t *testing.T) {
	z := newZone("driftless", 1, 7480)
	one := []dns.Question{{Name: z.host, Type: dns.TypeA, Class: dns.ClassINET}}
	two := append([]dns.Question{{Name: z.instance, Type: dns.TypeSRV, Class: dns.ClassINET}}, one...)
	for name, c := range map[string]struct {
		query       dns.Message
		least, most int64 // ms
	}{
		"one question":  {dns.Message{Questions: one}, 0, 0},
		"two questions": {dns.Message{Questions: two}, 20, 120},
		"a first part":  {dns.Message{Header: dns.Header{Truncated: true}, Questions: one}, 400, 500},
		"a probe":       {dns.Message{Questions: two, Authorities: z.unique(nil)}, 0, 0},
	} {
		w := newWire(t)
		ours := w.join(7480, link(2, "192.0.2.1"))
		w.run(5 * time.Second)
		replies := ours.receive(c.query, netip.MustParseAddrPort("192.0.2.9:5353"), 0, w.now)
		if len(replies) != 1 || replies[0].delay.Milliseconds() < c.least || replies[0].delay.Milliseconds() > c.most {
			t.Errorf("%s gets %v", name, replies)
		}
	}
}

func TestTheServiceDeniesATypeThatItLacks(t *testing.T) {
	z := newZone("driftless", 1, 7480)
	answers := z.lookUp(dns.Message{Questions: []dns.Question{{Name: z.instance, Type: dns.TypeA, Class: dns.ClassINET}}}, nil)
	txtAndSRV := []byte{0, 5, 0, 0, 0x80, 0, 0x40}
	if len(answers) != 1 || answers[0].Header.Type != typeNSEC || !bytes.HasSuffix(answers[0].Body.(*dns.UnknownResource).Data, txtAndSRV) {
		t.Errorf("it answers %v", answers)
	}
}
