package mdns

import (
	"bytes"
	"net/netip"
	"testing"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"
)

func TestAnAnswerWaitsOnlyIfOthersMayComeToo(t *testing.T) {
	z := newRecordSet("driftless", 1, 7480)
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
		w := newSegment(t)
		ours := w.join(7480, link(2, "192.0.2.1"))
		w.run(5 * time.Second)
		replies := ours.receive(c.query, netip.MustParseAddrPort("192.0.2.9:5353"), 0, w.now)
		if len(replies) != 1 || replies[0].delay.Milliseconds() < c.least || replies[0].delay.Milliseconds() > c.most {
			t.Errorf("%s gets %v", name, replies)
		}
	}
}

func TestAMissingTypeIsDeniedWithNSEC(t *testing.T) {
	z := newRecordSet("driftless", 1, 7480)
	answers := z.lookUp(dns.Message{
		Questions: []dns.Question{{Name: z.instance, Type: dns.TypeA, Class: dns.ClassINET}},
	}, nil)
	txtAndSRV := []byte{0, 5, 0, 0, 0x80, 0, 0x40}
	if len(answers) != 1 || answers[0].Header.Type != typeNSEC ||
		!bytes.HasSuffix(answers[0].Body.(*dns.UnknownResource).Data, txtAndSRV) {
		t.Errorf("it answers %v", answers)
	}
}

var neighbour = netip.MustParseAddrPort("192.0.2.9:5353")

func TestARecordIsMulticastOnceASecondInAnySection(t *testing.T) {
	w := newSegment(t)
	c := w.join(7480, link(1, "192.0.2.1"))
	for c.pending() {
		w.run(10 * time.Millisecond)
	}
	address, browse := question("driftless.local.", dns.TypeA), question("_http._tcp.local.", dns.TypePTR)
	for i, step := range []struct {
		after   time.Duration
		query   dns.Message
		records int
	}{
		{0, address, 0}, // it has just been announced
		{time.Second, browse, 5},
		{0, address, 0},
		{time.Second, address, 2},
		{0, browse, 3},
	} {
		w.run(step.after)
		records := 0
		for _, p := range c.receive(step.query, neighbour, 0, w.now) {
			records += len(p.Answers) + len(p.Additionals)
		}
		if records != step.records {
			t.Errorf("query %d gets %d records, want %d", i, records, step.records)
		}
	}
}

func TestAUnicastAnswerWaitsAsAMulticastOneDoes(t *testing.T) {
	w := newSegment(t)
	c := w.join(7480, link(1, "192.0.2.1"))
	w.run(5 * time.Second)
	browse := question("_http._tcp.local.", dns.TypePTR)
	c.receive(browse, neighbour, 0, w.now)
	browse.Questions[0].Class |= topBit
	replies := c.receive(browse, neighbour, 0, w.now)
	if len(replies) != 1 || replies[0].to != neighbour || replies[0].delay < 20*time.Millisecond {
		t.Errorf("it answers %v", replies)
	}
}

func TestARecordThatAnotherWithdrawsIsRescued(t *testing.T) {
	for ttl, want := range map[uint32]string{0: "224.0.0.251:5353 TypePTR/4500",
		2249: "224.0.0.251:5353 TypePTR/4500", 2250: ""} {
		w := newSegment(t)
		c := w.join(7480, link(1, "192.0.2.1"))
		w.run(5 * time.Second)
		theirs := response(withoutCacheFlush(newRecordSet("printer", 1, 80).all(nil), ttl))
		if got := summary(t, c.receive(theirs, neighbour, 0, w.now)); got != want {
			t.Errorf("a TTL of %d gets %q, want %q", ttl, got, want)
		}
	}
}
