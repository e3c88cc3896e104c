package mdns

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	dns "golang.org/x/net/dns/dnsmessage"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	unicastsInSecond = 50
	// A reply to a plain resolver repeats its questions, of which there is as a rule one.
	maxLegacyQuestions = 4
)

// recordOnWire is a set of records on one interface.
type recordOnWire struct {
	index int
	name  dns.Name
	kind  dns.Type
}

func onWire(r dns.Resource, link lan.Link) recordOnWire {
	return recordOnWire{link.Interface.Index, r.Header.Name, r.Header.Type}
}

func response(answers []dns.Resource, additionals ...dns.Resource) dns.Message {
	return dns.Message{Header: dns.Header{Response: true, Authoritative: true}, Answers: answers, Additionals: additionals}
}

func (c *claim) answer(query dns.Message, from netip.AddrPort, link lan.Link, now time.Time) []packet {
	if from.Port() != group.Port() {
		return c.answerLegacy(query, from, link, now)
	}
	wire := c.wireOf(link)
	answers := c.zone.lookUp(query, wire)
	spacing := time.Second // 6
	if len(query.Authorities) > 0 {
		spacing = probeSpacing
	}
	if m := c.multicast(answers, spacing, link, now); len(m.Answers) > 0 {
		return []packet{{Message: m, link: link, to: group, delay: delayOf(query, m.Answers)}}
	}
	// An asker that has only just joined the network has missed the last multicast (5.4).
	wantsUnicast := slices.ContainsFunc(query.Questions, func(q dns.Question) bool { return q.Class&topBit != 0 })
	if len(answers) > 0 && wantsUnicast && c.unicasts.AllowN(now, 1) {
		return []packet{{Message: response(answers, c.zone.extras(answers, wire)...), link: link, to: from, delay: delayOf(query, answers)}}
	}
	return nil
}

// delayOf spreads the answers that other hosts may give too (6, 6.3). A name is defended at once.
func delayOf(query dns.Message, answers []dns.Resource) time.Duration {
	unique := slices.ContainsFunc(answers, func(r dns.Resource) bool { return r.Header.Class&topBit != 0 })
	switch {
	case len(query.Authorities) > 0 && unique:
		return 0
	case query.Truncated: // the rest of it is still on its way
		return 400*time.Millisecond + rand.N(100*time.Millisecond)
	case len(query.Questions) > 1 || !unique:
		return 20*time.Millisecond + rand.N(100*time.Millisecond)
	}
	return 0
}

// answerLegacy replies to a plain resolver as a name server would (6.7).
func (c *claim) answerLegacy(query dns.Message, from netip.AddrPort, link lan.Link, now time.Time) []packet {
	links := []lan.Link{link}
	answers := c.zone.lookUp(query, links)
	if len(answers) == 0 || len(query.Questions) > maxLegacyQuestions || !c.unicasts.AllowN(now, 1) {
		return nil
	}
	// To such a resolver, "there is none" is a reply with no answer (RFC 2308, 2.2).
	answers = slices.DeleteFunc(answers, func(r dns.Resource) bool { return r.Header.Type == typeNSEC })
	reply := response(plain(answers, legacyTTL), plain(c.zone.extras(answers, links), legacyTTL)...)
	reply.ID, reply.Questions = query.ID, query.Questions
	return []packet{{Message: reply, link: link, to: from}}
}

// rescue repeats those of our records that another responder withdraws, or gives too short a life (6.6).
func (c *claim) rescue(heard []dns.Resource, link lan.Link, now time.Time) []packet {
	fading := slices.DeleteFunc(c.zone.all(c.wireOf(link)), func(r dns.Resource) bool {
		return !slices.ContainsFunc(heard, func(h dns.Resource) bool { return sameRecord(h, r) && h.Header.TTL < r.Header.TTL/2 })
	})
	if m := c.multicast(fading, time.Second, link, now); len(m.Answers) > 0 {
		return []packet{{Message: m, link: link, to: group}}
	}
	return nil
}

// multicast makes a response of the answers and extras that were not multicast within spacing (6).
// It is to be sent if any answer is left.
func (c *claim) multicast(answers []dns.Resource, spacing time.Duration, link lan.Link, now time.Time) dns.Message {
	recent := func(r dns.Resource) bool { return now.Sub(c.multicastAt[onWire(r, link)]) < spacing }
	fresh := slices.DeleteFunc(slices.Clone(answers), recent)
	if len(fresh) == 0 {
		return dns.Message{}
	}
	return c.noteMulticast(response(fresh, slices.DeleteFunc(c.zone.extras(fresh, c.wireOf(link)), recent)...), link, now)
}

func (c *claim) noteMulticast(m dns.Message, link lan.Link, now time.Time) dns.Message {
	for _, r := range slices.Concat(m.Answers, m.Additionals) {
		c.multicastAt[onWire(r, link)] = now
	}
	return m
}

// lookUp gives the records that a query asks for, less those that it says it knows (7.1).
func (z zone) lookUp(query dns.Message, links []lan.Link) (answers []dns.Resource) {
	all := z.all(links)
	for _, q := range query.Questions {
		if class := q.Class &^ topBit; class != dns.ClassINET && class != dns.ClassANY {
			continue
		}
		found := slices.DeleteFunc(named(all, q.Name), func(r dns.Resource) bool { return q.Type != dns.TypeALL && q.Type != r.Header.Type })
		if len(found) == 0 && sameName(q.Name, z.host) {
			found = append(found, z.onlyIPv4())
		} else if len(found) == 0 && sameName(q.Name, z.instance) {
			found = append(found, only(z.instance, dns.TypeTXT, dns.TypeSRV))
		}
		for _, r := range found {
			known := func(k dns.Resource) bool { return sameRecord(k, r) && k.Header.TTL >= r.Header.TTL/2 }
			if !has(answers, r) && !slices.ContainsFunc(query.Answers, known) {
				answers = append(answers, r)
			}
		}
	}
	return answers
}

// extras are what the asker would ask for next (6.2, and RFC 6763, 12).
func (z zone) extras(answers []dns.Resource, links []lan.Link) []dns.Resource {
	extras := append(z.unique(links), z.onlyIPv4())
	if len(named(answers, webServices)) == 0 {
		extras = named(extras, z.host)
	}
	return slices.DeleteFunc(extras, func(r dns.Resource) bool { return has(answers, r) })
}
