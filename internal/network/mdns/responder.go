package mdns

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"
	"golang.org/x/time/rate"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	probes        = 3 // 8.1
	probeSpacing  = 250 * time.Millisecond
	announcements = 2 // 8.3
	// After maxQuickConflicts conflicts in a row, each further attempt waits for slowRetry (8.1).
	maxQuickConflicts = 15
	slowRetry         = 5 * time.Second
)

// packet is a message to send on a link.
type packet struct {
	dns.Message
	link  lan.Link
	to    netip.AddrPort
	delay time.Duration
}

// responder is the protocol's state machine: it probes for a name, announces it, and then answers for it. It does no
// I/O, and is told the time.
type responder struct {
	label   string
	number  int // 1 for label.local, 2 for label-2.local, and so on
	records recordSet
	links   []lan.Link
	held    Name // the name that was won; it is kept while that is probed for again

	steps     int       // how many probes, and then announcements, have been sent since the last restart
	due       time.Time // when the next of those is
	conflicts int       // in a row

	multicastAt map[recordKey]time.Time // when each record was last multicast
	unicasts    *rate.Limiter
}

func newResponder(label string, port uint16) *responder {
	return &responder{
		label: label, number: 1, records: newRecordSet(label, 1, port),
		unicasts: rate.NewLimiter(unicastRateLimit, unicastRateLimit),
	}
}

// won reports whether probing has ended with no conflict.
func (c *responder) won() bool { return c.steps > probes }

// pending reports whether step has anything left to send.
func (c *responder) pending() bool { return len(c.links) > 0 && c.steps < probes+announcements }

// restart begins probing again, at a time.
func (c *responder) restart(at time.Time) {
	c.steps = 0
	c.due = at
	c.multicastAt = map[recordKey]time.Time{}
}

// setLinks restarts probing after any change of the links, as the name may be in use on a new network (8).
func (c *responder) setLinks(links []lan.Link, now time.Time) {
	same := func(a, b lan.Link) bool {
		return a.Prefix == b.Prefix && a.Interface.Index == b.Interface.Index && a.HasCarrier() == b.HasCarrier()
	}
	if !slices.EqualFunc(c.links, links, same) {
		c.links = links
		c.restart(now.Add(rand.N(probeSpacing)))
	}
}

// step returns the probe or announcement that is due, if any.
func (c *responder) step(now time.Time) []packet {
	if !c.pending() || now.Before(c.due) {
		return nil
	}
	c.steps++
	if !c.won() {
		c.due = now.Add(probeSpacing)
		return c.onEachInterface(c.probe)
	}
	c.due = now.Add(time.Second)
	c.conflicts = 0
	c.held = Name{strings.TrimSuffix(c.records.host.String(), "."), c.number, c.links[0].Prefix.Addr()}
	return c.onEachInterface(func(ifaceLinks []lan.Link) dns.Message {
		return c.noteMulticast(response(c.records.all(ifaceLinks), c.records.onlyIPv4()), ifaceLinks[0], now)
	})
}

// probe builds a probe query. It asks for multicast replies, since a unicast one may go to another responder on
// this host (15.1).
func (c *responder) probe(ifaceLinks []lan.Link) dns.Message {
	return dns.Message{
		Questions: []dns.Question{
			{Name: c.records.host, Type: dns.TypeALL, Class: dns.ClassINET},
			{Name: c.records.instance, Type: dns.TypeALL, Class: dns.ClassINET},
		},
		Authorities: withoutCacheFlush(c.records.unique(ifaceLinks), otherTTL),
	}
}

// goodbye withdraws what was announced (10.1).
func (c *responder) goodbye() []packet {
	if c.held.Host == "" {
		return nil
	}
	return c.onEachInterface(func(ifaceLinks []lan.Link) dns.Message {
		return response(withoutCacheFlush(c.records.own(ifaceLinks), 0))
	})
}

// onEachInterface builds one multicast for each interface, from that interface's links.
func (c *responder) onEachInterface(message func(ifaceLinks []lan.Link) dns.Message) (packets []packet) {
	for _, link := range c.links {
		if ifaceLinks := c.linksOnInterface(link); ifaceLinks[0].Prefix == link.Prefix {
			packets = append(packets, packet{Message: message(ifaceLinks), link: link, to: group})
		}
	}
	return packets
}

// linksOnInterface returns the links on link's interface. A multicast there gives all their addresses, and no
// others (6.2).
func (c *responder) linksOnInterface(link lan.Link) []lan.Link {
	return slices.DeleteFunc(slices.Clone(c.links), func(l lan.Link) bool {
		return l.Interface.Index != link.Interface.Index
	})
}

// receive handles a message, and returns any reply. index is that of the interface on which it arrived, or zero if
// that is not known.
func (c *responder) receive(m dns.Message, from netip.AddrPort, index int, now time.Time) []packet {
	i := slices.IndexFunc(c.links, func(l lan.Link) bool {
		return l.Prefix.Contains(from.Addr()) && (index == 0 || index == l.Interface.Index)
	})
	switch {
	case i < 0:
	// Ignored: it is not from the local link (11).
	case m.OpCode != 0, m.RCode != dns.RCodeSuccess:
	// Ignored (18.3, 18.11).
	case m.Response && from.Port() != group.Port():
		// Ignored: a response must come from port 5353 (6).
	case m.Response:
		if heard := slices.Concat(m.Answers, m.Authorities, m.Additionals); c.contested(heard) {
			c.conflict(now)
		} else if c.won() {
			return c.rescue(heard, c.links[i], now)
		}
	case c.won():
		return c.answer(m, from, c.links[i], now)
	case c.losesTo(m.Authorities, c.links[i]):
		c.restart(now.Add(time.Second)) // 8.2
	}
	return nil
}

// contested reports whether records show that another host uses our names. Our own records do not count. They come
// back to us, even from another of our interfaces (14).
func (c *responder) contested(records []dns.Resource) bool {
	ours := c.records.unique(c.links)
	return slices.ContainsFunc(records, func(r dns.Resource) bool {
		isClaim := r.Header.TTL > 0 && r.Header.Class&^topBit == dns.ClassINET && r.Header.Type != typeNSEC
		hasOurName := len(named(ours, r.Header.Name)) > 0
		return isClaim && hasOurName && !has(ours, r)
	})
}

// conflict handles another host's use of our name. A name that was won is probed for again. One that was being
// probed for is given up for the next number (9).
func (c *responder) conflict(now time.Time) {
	if c.steps == 0 {
		return // no probe has been sent yet, so the response is stale (8.1)
	}
	if !c.won() {
		c.number++
		c.records = newRecordSet(c.label, c.number, c.records.port)
		c.held = Name{}
	}
	wait := rand.N(probeSpacing)
	c.conflicts++
	if c.conflicts >= maxQuickConflicts {
		wait = slowRetry
	}
	c.restart(now.Add(wait))
}

// losesTo breaks the tie with a host that probes at the same time (8.2). The first name that differs
// decides for both, or each host could win one.
func (c *responder) losesTo(proposed []dns.Resource, link lan.Link) bool {
	for _, name := range []dns.Name{c.records.host, c.records.instance} {
		if theirs := named(proposed, name); c.contested(theirs) {
			return compareSets(named(c.records.unique(c.linksOnInterface(link)), name), theirs) < 0
		}
	}
	return false
}
