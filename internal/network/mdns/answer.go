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
	// unicastRateLimit is the most unicast replies in a second.
	unicastRateLimit = 50
	// maxLegacyQuestions bounds the size of a reply to an ordinary DNS resolver, which repeats the query's
	// questions. As a rule there is one.
	maxLegacyQuestions = 4
)

// recordKey identifies the records of one name and type on one interface.
type recordKey struct {
	index int
	name  dns.Name
	kind  dns.Type
}

func keyOf(r dns.Resource, link lan.Link) recordKey {
	return recordKey{link.Interface.Index, r.Header.Name, r.Header.Type}
}

func response(answers []dns.Resource, additionals ...dns.Resource) dns.Message {
	return dns.Message{Header: dns.Header{Response: true, Authoritative: true}, Answers: answers, Additionals: additionals}
}

// answer returns the reply to a query, if one is due.
func (c *responder) answer(query dns.Message, from netip.AddrPort, link lan.Link, now time.Time) []packet {
	if from.Port() != group.Port() {
		return c.answerLegacy(query, from, link, now)
	}
	ifaceLinks := c.linksOnInterface(link)
	answers := c.records.lookUp(query, ifaceLinks)
	spacing := time.Second // the least time between multicasts of one record (6)
	if isProbe := len(query.Authorities) > 0; isProbe {
		spacing = probeSpacing
	}
	if m := c.multicast(answers, spacing, link, now); len(m.Answers) > 0 {
		return []packet{{Message: m, link: link, to: group, delay: delayOf(query, m.Answers)}}
	}
	// The answers were multicast too recently to repeat. A host that has only just joined the network missed that, and
	// asks for a unicast reply (5.4).
	wantsUnicast := slices.ContainsFunc(query.Questions, func(q dns.Question) bool { return q.Class&topBit != 0 })
	if len(answers) > 0 && wantsUnicast && c.unicasts.AllowN(now, 1) {
		reply := response(answers, c.records.additionals(answers, ifaceLinks)...)
		return []packet{{Message: reply, link: link, to: from, delay: delayOf(query, answers)}}
	}
	return nil
}

// delayOf returns how long to hold an answer back. Those that other hosts may give too are delayed at random, so
// that they do not collide (6, 6.3). A probe for our name is answered at once.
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

// answerLegacy replies to an ordinary DNS resolver, as a name server would (6.7).
func (c *responder) answerLegacy(query dns.Message, from netip.AddrPort, link lan.Link, now time.Time) []packet {
	links := []lan.Link{link}
	answers := c.records.lookUp(query, links)
	if len(answers) == 0 || len(query.Questions) > maxLegacyQuestions || !c.unicasts.AllowN(now, 1) {
		return nil
	}
	// To such a resolver, "there is none" is a reply with no answer (RFC 2308, 2.2).
	answers = slices.DeleteFunc(answers, func(r dns.Resource) bool { return r.Header.Type == typeNSEC })
	reply := response(withoutCacheFlush(answers, legacyTTL),
		withoutCacheFlush(c.records.additionals(answers, links), legacyTTL)...)
	reply.ID, reply.Questions = query.ID, query.Questions
	return []packet{{Message: reply, link: link, to: from}}
}

// rescue multicasts those of our records that another responder has withdrawn, or has sent with less than half our
// TTL, so that they stay in caches (6.6).
func (c *responder) rescue(heard []dns.Resource, link lan.Link, now time.Time) []packet {
	expiring := slices.DeleteFunc(c.records.all(c.linksOnInterface(link)), func(r dns.Resource) bool {
		shortens := func(h dns.Resource) bool { return sameRecord(h, r) && h.Header.TTL < r.Header.TTL/2 }
		return !slices.ContainsFunc(heard, shortens)
	})
	if m := c.multicast(expiring, time.Second, link, now); len(m.Answers) > 0 {
		return []packet{{Message: m, link: link, to: group}}
	}
	return nil
}

// multicast builds a response from those answers and additional records that have not been multicast within
// spacing (6), and records them as sent. The caller must send it if it has any answers.
func (c *responder) multicast(answers []dns.Resource, spacing time.Duration, link lan.Link, now time.Time) dns.Message {
	recent := func(r dns.Resource) bool { return now.Sub(c.multicastAt[keyOf(r, link)]) < spacing }
	fresh := slices.DeleteFunc(slices.Clone(answers), recent)
	if len(fresh) == 0 {
		return dns.Message{}
	}
	additionals := slices.DeleteFunc(c.records.additionals(fresh, c.linksOnInterface(link)), recent)
	return c.noteMulticast(response(fresh, additionals...), link, now)
}

func (c *responder) noteMulticast(m dns.Message, link lan.Link, now time.Time) dns.Message {
	for _, r := range slices.Concat(m.Answers, m.Additionals) {
		c.multicastAt[keyOf(r, link)] = now
	}
	return m
}

// lookUp returns the records that a query asks for, less the known answers that it lists (7.1). A question for a
// type that one of our names lacks gets an NSEC record.
func (z recordSet) lookUp(query dns.Message, links []lan.Link) (answers []dns.Resource) {
	all := z.all(links)
	for _, q := range query.Questions {
		if class := q.Class &^ topBit; class != dns.ClassINET && class != dns.ClassANY {
			continue
		}
		otherType := func(r dns.Resource) bool { return q.Type != dns.TypeALL && q.Type != r.Header.Type }
		found := slices.DeleteFunc(named(all, q.Name), otherType)
		if len(found) == 0 && sameName(q.Name, z.host) {
			found = append(found, z.onlyIPv4())
		} else if len(found) == 0 && sameName(q.Name, z.instance) {
			found = append(found, nsec(z.instance, dns.TypeTXT, dns.TypeSRV))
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

// additionals returns the records that the querier would ask for next (6.2, and RFC 6763, 12).
func (z recordSet) additionals(answers []dns.Resource, links []lan.Link) []dns.Resource {
	additionals := append(z.unique(links), z.onlyIPv4())
	if len(named(answers, webServices)) == 0 {
		additionals = named(additionals, z.host)
	}
	return slices.DeleteFunc(additionals, func(r dns.Resource) bool { return has(answers, r) })
}
