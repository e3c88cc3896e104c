package mdns

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	dns "golang.org/x/net/dns/dnsmessage"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	typeNSEC dns.Type = 47
	// topBit of a class asks for a unicast reply in a question (5.4), and flushes caches in a record (10.2).
	topBit dns.Class = 1 << 15

	hostTTL   = 120 // seconds (10)
	otherTTL  = 4500
	legacyTTL = 10 // 6.7
)

var (
	webServices = dns.MustNewName("_http._tcp.local.")
	allServices = dns.MustNewName("_services._dns-sd._udp.local.") // RFC 6763, 9
)

// zone is what one name stands for: a host, and the web page on it.
type zone struct {
	host, instance dns.Name
	port           uint16
}

func newZone(label string, number int, port uint16) zone {
	if number > 1 {
		label = fmt.Sprintf("%s-%d", label, number)
	}
	return zone{dns.MustNewName(label + ".local."), dns.MustNewName(label + "." + webServices.String()), port}
}

// unique gives the records that nobody else may have, with the addresses of links.
func (z zone) unique(links []lan.Link) (records []dns.Resource) {
	for _, link := range links {
		records = append(records, record(z.host, dns.TypeA, topBit, hostTTL, &dns.AResource{A: link.Prefix.Addr().As4()}))
	}
	return append(records,
		record(z.instance, dns.TypeSRV, topBit, hostTTL, &dns.SRVResource{Target: z.host, Port: z.port}),
		record(z.instance, dns.TypeTXT, topBit, otherTTL, &dns.TXTResource{TXT: []string{"path=/"}}))
}

// own adds the pointer by which browsers find the page.
func (z zone) own(links []lan.Link) []dns.Resource {
	return append(z.unique(links), record(webServices, dns.TypePTR, 0, otherTTL, &dns.PTRResource{PTR: z.instance}))
}

// all adds the one record that other responders have too, and that therefore gets no goodbye.
func (z zone) all(links []lan.Link) []dns.Resource {
	return append(z.own(links), record(allServices, dns.TypePTR, 0, otherTTL, &dns.PTRResource{PTR: webServices}))
}

// onlyIPv4 says that the host has nothing but A records, so that nobody waits for an AAAA (6.1).
func (z zone) onlyIPv4() dns.Resource { return only(z.host, dns.TypeA) }

// only says that a name has no types but these, which are given in rising order (RFC 4034, 4.1.2).
func only(name dns.Name, kinds ...dns.Type) dns.Resource {
	bitmap := make([]byte, kinds[len(kinds)-1]/8+1)
	for _, kind := range kinds {
		bitmap[kind/8] |= 0x80 >> (kind % 8)
	}
	data := slices.Concat(wireName(name), []byte{0, byte(len(bitmap))}, bitmap)
	return record(name, typeNSEC, topBit, hostTTL, &dns.UnknownResource{Type: typeNSEC, Data: data})
}

func record(name dns.Name, kind dns.Type, flush dns.Class, ttl uint32, body dns.ResourceBody) dns.Resource {
	return dns.Resource{Header: dns.ResourceHeader{Name: name, Type: kind, Class: dns.ClassINET | flush, TTL: ttl}, Body: body}
}

func wireName(name dns.Name) (wire []byte) {
	for label := range strings.SplitSeq(strings.ToLower(name.String()), ".") {
		wire = append(append(wire, byte(len(label))), label...)
	}
	return wire
}

func sameName(a, b dns.Name) bool { return strings.EqualFold(a.String(), b.String()) }

func named(records []dns.Resource, name dns.Name) []dns.Resource {
	return slices.DeleteFunc(slices.Clone(records), func(r dns.Resource) bool { return !sameName(r.Header.Name, name) })
}

// content is a record's type and data, as 8.2 compares them. Types that we never have need no data.
func content(r dns.Resource) []byte {
	data := binary.BigEndian.AppendUint16(nil, uint16(r.Header.Type))
	switch body := r.Body.(type) {
	case *dns.AResource:
		data = append(data, body.A[:]...)
	case *dns.PTRResource:
		data = append(data, wireName(body.PTR)...)
	case *dns.SRVResource:
		for _, field := range []uint16{body.Priority, body.Weight, body.Port} {
			data = binary.BigEndian.AppendUint16(data, field)
		}
		data = append(data, wireName(body.Target)...)
	case *dns.TXTResource:
		for _, text := range body.TXT {
			data = append(append(data, byte(len(text))), text...)
		}
	}
	return data
}

func sameRecord(a, b dns.Resource) bool {
	return sameName(a.Header.Name, b.Header.Name) && bytes.Equal(content(a), content(b))
}

func has(records []dns.Resource, wanted dns.Resource) bool {
	return slices.ContainsFunc(records, func(r dns.Resource) bool { return sameRecord(r, wanted) })
}

// compareSets orders two hosts' records for one name (8.2.1).
func compareSets(a, b []dns.Resource) int {
	sorted := func(records []dns.Resource) (contents [][]byte) {
		for _, r := range records {
			contents = append(contents, content(r))
		}
		slices.SortFunc(contents, bytes.Compare)
		return contents
	}
	return slices.CompareFunc(sorted(a), sorted(b), bytes.Compare)
}

// plain gives records without the cache-flush bit, and with at most a TTL.
func plain(records []dns.Resource, ttl uint32) []dns.Resource {
	records = slices.Clone(records)
	for i := range records {
		h := &records[i].Header
		h.Class, h.TTL = h.Class&^topBit, min(h.TTL, ttl)
	}
	return records
}
