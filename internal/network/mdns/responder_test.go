package mdns

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"

	"github.com/driftless/driftless/internal/network/lan"
)

func link(index int, address string) lan.Link {
	return lan.Link{Interface: net.Interface{Index: index}, Prefix: netip.MustParsePrefix(address + "/24")}
}

// overTheWire packs and unpacks a message.
func overTheWire(t *testing.T, m dns.Message) (received dns.Message) {
	t.Helper()
	data, err := m.Pack()
	if err == nil {
		err = received.Unpack(data)
	}
	if err != nil {
		t.Fatal(err)
	}
	return received
}

// segment is a simulated network segment, on which every host receives every multicast, including its own.
type segment struct {
	t          *testing.T
	now        time.Time
	responders []*responder
}

func newSegment(t *testing.T) *segment { return &segment{t: t, now: time.Unix(1e9, 0)} }

func (w *segment) join(port uint16, links ...lan.Link) *responder {
	c := newResponder("driftless", port)
	c.setLinks(links, w.now)
	w.responders = append(w.responders, c)
	return c
}

func (w *segment) run(d time.Duration) {
	for end := w.now.Add(d); w.now.Before(end); w.now = w.now.Add(10 * time.Millisecond) {
		var queue []packet
		for _, c := range w.responders {
			queue = append(queue, c.step(w.now)...)
		}
		for ; len(queue) > 0; queue = queue[1:] {
			from := netip.AddrPortFrom(queue[0].link.Prefix.Addr(), group.Port())
			for _, c := range w.responders {
				queue = append(queue, c.receive(overTheWire(w.t, queue[0].Message), from, 0, w.now)...)
			}
		}
	}
}

func (w *segment) wantNames(want ...string) {
	w.t.Helper()
	var got []string
	for _, c := range w.responders {
		got = append(got, c.held.Host)
	}
	slices.Sort(got)
	if !slices.Equal(got, want) {
		w.t.Fatalf("the names are %q, want %q", got, want)
	}
}

func TestSourcesThatStartTogetherGetANameEach(t *testing.T) {
	for range 30 {
		w := newSegment(t)
		w.join(7480, link(1, "192.0.2.1"))
		w.join(7490, link(1, "192.0.2.1"))
		w.join(7480, link(1, "192.0.2.2"))
		w.run(8 * time.Second)
		w.wantNames("driftless-2.local", "driftless-3.local", "driftless.local")
	}
}

func TestTheFirstSourceKeepsItsName(t *testing.T) {
	w := newSegment(t)
	first := w.join(7480, link(1, "192.0.2.1"), link(2, "192.0.2.3")) // it must not conflict with itself
	w.run(3 * time.Second)
	second := w.join(7480, link(1, "192.0.2.2"))
	w.run(3 * time.Second)
	if first.held.Host != "driftless.local" ||
		second.held != (Name{"driftless-2.local", 2, netip.MustParseAddr("192.0.2.2")}) {
		t.Errorf("%v and %v", first.held, second.held)
	}
}

func TestJoiningTwoNetworksSettlesTheName(t *testing.T) {
	w, other := newSegment(t), newSegment(t)
	w.join(7480, link(1, "192.0.2.1"))
	other.join(7480, link(1, "192.0.2.2"))
	w.run(3 * time.Second)
	other.run(1100 * time.Millisecond) // its second announcement is yet to come
	w.responders = append(w.responders, other.responders...)
	w.run(5 * time.Second)
	w.wantNames("driftless-2.local", "driftless.local")
}

func TestAConflictCountsInAnySection(t *testing.T) {
	w := newSegment(t)
	c := w.join(7480, link(1, "192.0.2.1"))
	w.run(3 * time.Second)
	m := response(nil)
	m.Authorities = c.records.unique([]lan.Link{link(1, "192.0.2.2")})
	c.receive(m, netip.MustParseAddrPort("192.0.2.2:5353"), 0, w.now)
	if c.won() {
		t.Error("it does not probe again")
	}
}

func TestARecordOfAnotherClassIsNoConflict(t *testing.T) {
	w := newSegment(t)
	c := w.join(7480, link(1, "192.0.2.1"))
	w.run(3 * time.Second)
	m := response(c.records.unique([]lan.Link{link(1, "192.0.2.2")}))
	for i := range m.Answers {
		m.Answers[i].Header.Class = dns.ClassCHAOS
	}
	c.receive(m, netip.MustParseAddrPort("192.0.2.2:5353"), 0, w.now)
	if !c.won() {
		t.Error("it probes again")
	}
}

func question(name string, kind dns.Type) dns.Message {
	return dns.Message{
		Header: dns.Header{ID: 7}, Questions: []dns.Question{{Name: dns.MustNewName(name), Type: kind,
			Class: dns.ClassINET}},
	}
}

func summary(t *testing.T, packets []packet) (text string) {
	t.Helper()
	for _, p := range packets {
		text += fmt.Sprint(p.to)
		for _, r := range overTheWire(t, p.Message).Answers {
			text += fmt.Sprintf(" %v/%d", r.Header.Type, r.Header.TTL)
			if a, ok := r.Body.(*dns.AResource); ok {
				text += fmt.Sprint("=", netip.AddrFrom4(a.A))
			}
		}
	}
	return text
}

func TestAnswers(t *testing.T) {
	w := newSegment(t)
	c := w.join(7480, link(1, "192.0.2.1"), link(2, "198.51.100.1"))
	w.run(3 * time.Second)
	address := question("DriftLess.local.", dns.TypeA)
	known := question("driftless.local.", dns.TypeA)
	known.Answers = c.records.unique(c.links)
	for _, want := range []struct {
		query       dns.Message
		from, reply string
	}{
		{address, "192.0.2.9:5353", "224.0.0.251:5353 TypeA/120=192.0.2.1"},
		{address, "198.51.100.9:5353", "224.0.0.251:5353 TypeA/120=198.51.100.1"},
		{address, "192.0.2.9:4000", "192.0.2.9:4000 TypeA/10=192.0.2.1"},
		{address, "203.0.113.9:4000", ""},
		{known, "192.0.2.9:5353", ""},
		{question("driftless.local.", dns.TypeAAAA), "192.0.2.9:5353", "224.0.0.251:5353 47/120"},
		{question("driftless.local.", dns.TypeAAAA), "192.0.2.9:4000", "192.0.2.9:4000"},
		{question("_http._tcp.local.", dns.TypePTR), "192.0.2.9:5353", "224.0.0.251:5353 TypePTR/4500"},
		{question("other.local.", dns.TypeA), "192.0.2.9:5353", ""},
	} {
		w.now = w.now.Add(time.Second)
		if got := summary(t, c.receive(want.query, netip.MustParseAddrPort(want.from), 0, w.now)); got != want.reply {
			t.Errorf("%v from %s: %q, want %q", want.query.Questions[0].Name, want.from, got, want.reply)
		}
	}
}

func TestRepliesAreBounded(t *testing.T) {
	w := newSegment(t)
	c := w.join(7480, link(1, "192.0.2.1"))
	w.run(4 * time.Second)
	for from, want := range map[string]int{"192.0.2.9:5353": 1, "192.0.2.9:4000": unicastRateLimit} {
		replies := 0
		for range 500 {
			replies += len(c.receive(question("driftless.local.", dns.TypeA), netip.MustParseAddrPort(from), 1, w.now))
		}
		if replies != want {
			t.Errorf("%d replies to %s, want %d", replies, from, want)
		}
	}
}
