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
	// After so many conflicts in a row, each further attempt waits (8.1).
	hastyConflicts = 15
	slowRetry      = 5 * time.Second
)

// packet is a message to send on a link.
type packet struct {
	dns.Message
	link  lan.Link
	to    netip.AddrPort
	delay time.Duration
}

// claim wins a name, and then answers for it. It does no I/O, and is told the time.
type claim struct {
	label  string
	number int
	zone   zone
	links  []lan.Link
	held   Name // stays while the name is probed for again

	steps     int // probes and then announcements, since the last restart
	due       time.Time
	conflicts int

	multicastAt map[recordOnWire]time.Time
	unicasts    *rate.Limiter
}

func newClaim(label string, port uint16) *claim {
	return &claim{label: label, number: 1, zone: newZone(label, 1, port), unicasts: rate.NewLimiter(unicastsInSecond, unicastsInSecond)}
}

func (c *claim) won() bool { return c.steps > probes }

// pending reports whether step has anything left to send.
func (c *claim) pending() bool { return len(c.links) > 0 && c.steps < probes+announcements }

func (c *claim) restart(at time.Time) {
	c.steps, c.due, c.multicastAt = 0, at, map[recordOnWire]time.Time{}
}

// setLinks probes afresh after any change, as the name may be in use on a new network (8).
func (c *claim) setLinks(links []lan.Link, now time.Time) {
	same := func(a, b lan.Link) bool {
		return a.Prefix == b.Prefix && a.Interface.Index == b.Interface.Index && a.HasCarrier() == b.HasCarrier()
	}
	if !slices.EqualFunc(c.links, links, same) {
		c.links = links
		c.restart(now.Add(rand.N(probeSpacing)))
	}
}

// step gives the probe or announcement that is due, if any.
func (c *claim) step(now time.Time) []packet {
	if !c.pending() || now.Before(c.due) {
		return nil
	}
	if c.steps++; !c.won() {
		c.due = now.Add(probeSpacing)
		return c.onEveryWire(c.probe)
	}
	c.due, c.conflicts = now.Add(time.Second), 0
	c.held = Name{strings.TrimSuffix(c.zone.host.String(), "."), c.number, c.links[0].Prefix.Addr()}
	return c.onEveryWire(func(wire []lan.Link) dns.Message {
		return c.noteMulticast(response(c.zone.all(wire), c.zone.onlyIPv4()), wire[0], now)
	})
}

// probe asks for multicast replies, since a unicast one may go to another responder on this host (15.1).
func (c *claim) probe(wire []lan.Link) dns.Message {
	return dns.Message{
		Questions: []dns.Question{
			{Name: c.zone.host, Type: dns.TypeALL, Class: dns.ClassINET}, {Name: c.zone.instance, Type: dns.TypeALL, Class: dns.ClassINET},
		},
		Authorities: plain(c.zone.unique(wire), otherTTL),
	}
}

// goodbye withdraws what was announced (10.1).
func (c *claim) goodbye() []packet {
	if c.held.Host == "" {
		return nil
	}
	return c.onEveryWire(func(wire []lan.Link) dns.Message { return response(plain(c.zone.own(wire), 0)) })
}

func (c *claim) onEveryWire(message func(wire []lan.Link) dns.Message) (packets []packet) {
	for _, link := range c.links {
		if wire := c.wireOf(link); wire[0].Prefix == link.Prefix {
			packets = append(packets, packet{Message: message(wire), link: link, to: group})
		}
	}
	return packets
}

// wireOf lists the links on link's interface. A multicast names them all, and no others (6.2).
func (c *claim) wireOf(link lan.Link) []lan.Link {
	return slices.DeleteFunc(slices.Clone(c.links), func(l lan.Link) bool { return l.Interface.Index != link.Interface.Index })
}

// receive takes a message that came in on an interface, whose index is zero if it is not known.
func (c *claim) receive(m dns.Message, from netip.AddrPort, index int, now time.Time) []packet {
	i := slices.IndexFunc(c.links, func(l lan.Link) bool {
		return l.Prefix.Contains(from.Addr()) && (index == 0 || index == l.Interface.Index)
	})
	switch {
	case i < 0 || m.OpCode != 0 || m.RCode != dns.RCodeSuccess: // 11, 18.3, 18.11
	case m.Response && from.Port() != group.Port(): // 6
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

// contested reports whether another host uses our names. Our own records come back too, even from
// another of our interfaces (14).
func (c *claim) contested(records []dns.Resource) bool {
	ours := c.zone.unique(c.links)
	return slices.ContainsFunc(records, func(r dns.Resource) bool {
		return r.Header.TTL > 0 && r.Header.Class&^topBit == dns.ClassINET && r.Header.Type != typeNSEC &&
			len(named(ours, r.Header.Name)) > 0 && !has(ours, r)
	})
}

// conflict has a name that was won probed for again, and gives up one that was being probed for (9).
func (c *claim) conflict(now time.Time) {
	if c.steps == 0 {
		return // it answers no probe of ours (8.1)
	}
	if !c.won() {
		c.number++
		c.zone, c.held = newZone(c.label, c.number, c.zone.port), Name{}
	}
	wait := rand.N(probeSpacing)
	if c.conflicts++; c.conflicts >= hastyConflicts {
		wait = slowRetry
	}
	c.restart(now.Add(wait))
}

// losesTo breaks the tie with a host that probes at the same time (8.2). The first name that differs
// decides for both, or each host could win one.
func (c *claim) losesTo(proposed []dns.Resource, link lan.Link) bool {
	for _, name := range []dns.Name{c.zone.host, c.zone.instance} {
		if theirs := named(proposed, name); c.contested(theirs) {
			return compareSets(named(c.zone.unique(c.wireOf(link)), name), theirs) < 0
		}
	}
	return false
}
