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
	// topBit of a class asks for a unicast reply in a question (5.4), and is the cache-flush bit in a record
	// (10.2).
	topBit dns.Class = 1 << 15

	// TTLs, in seconds.
	hostTTL   = 120  // for records that contain a host name (10)
	otherTTL  = 4500 // for the rest (10)
	legacyTTL = 10   // in replies to an ordinary DNS resolver (6.7)
)

var (
	webServices = dns.MustNewName("_http._tcp.local.")
	allServices = dns.MustNewName("_services._dns-sd._udp.local.") // RFC 6763, 9
)

// recordSet makes the DNS records for one name: those of the host, and those of the DNS-SD instance for its web
// page.
type recordSet struct {
	host, instance dns.Name
	port           uint16
}

func newRecordSet(label string, number int, port uint16) recordSet {
	if number > 1 {
		label = fmt.Sprintf("%s-%d", label, number)
	}
	return recordSet{dns.MustNewName(label + ".local."), dns.MustNewName(label + "." + webServices.String()), port}
}

// unique returns the records that no other host may have, with an A record for each link.
func (z recordSet) unique(links []lan.Link) (records []dns.Resource) {
	for _, link := range links {
		records = append(records, record(z.host, dns.TypeA, topBit, hostTTL, &dns.AResource{A: link.Prefix.Addr().As4()}))
	}
	return append(records,
		record(z.instance, dns.TypeSRV, topBit, hostTTL, &dns.SRVResource{Target: z.host, Port: z.port}),
		record(z.instance, dns.TypeTXT, topBit, otherTTL, &dns.TXTResource{TXT: []string{"path=/"}}))
}

// own returns the unique records, and the PTR by which browsers find the page.
func (z recordSet) own(links []lan.Link) []dns.Resource {
	return append(z.unique(links), record(webServices, dns.TypePTR, 0, otherTTL, &dns.PTRResource{PTR: z.instance}))
}

// all returns own, and the PTR that lists the service type. Other responders have that record too, so it gets no
// goodbye.
func (z recordSet) all(links []lan.Link) []dns.Resource {
	return append(z.own(links), record(allServices, dns.TypePTR, 0, otherTTL, &dns.PTRResource{PTR: webServices}))
}

// onlyIPv4 returns the NSEC record that says that the host has only A records, so that nobody waits for an AAAA
// (6.1).
func (z recordSet) onlyIPv4() dns.Resource { return nsec(z.host, dns.TypeA) }

// nsec returns the record that says that a name has no types but these, which must be in rising order (RFC 4034,
// 4.1.2).
func nsec(name dns.Name, kinds ...dns.Type) dns.Resource {
	bitmap := make([]byte, kinds[len(kinds)-1]/8+1)
	for _, kind := range kinds {
		bitmap[kind/8] |= 0x80 >> (kind % 8)
	}
	data := slices.Concat(wireName(name), []byte{0, byte(len(bitmap))}, bitmap)
	return record(name, typeNSEC, topBit, hostTTL, &dns.UnknownResource{Type: typeNSEC, Data: data})
}

func record(name dns.Name, kind dns.Type, flush dns.Class, ttl uint32, body dns.ResourceBody) dns.Resource {
	return dns.Resource{
		Header: dns.ResourceHeader{Name: name, Type: kind, Class: dns.ClassINET | flush, TTL: ttl}, Body: body,
	}
}

// wireName encodes a name as DNS labels, in lower case and with no compression.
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

// comparableData returns a record's type and data, in the form in which 8.2 compares them. The data is left out
// for types that we never have.
func comparableData(r dns.Resource) []byte {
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
	return sameName(a.Header.Name, b.Header.Name) && bytes.Equal(comparableData(a), comparableData(b))
}

func has(records []dns.Resource, wanted dns.Resource) bool {
	return slices.ContainsFunc(records, func(r dns.Resource) bool { return sameRecord(r, wanted) })
}

// compareSets orders two hosts' records for one name (8.2.1).
func compareSets(a, b []dns.Resource) int {
	sorted := func(records []dns.Resource) (contents [][]byte) {
		for _, r := range records {
			contents = append(contents, comparableData(r))
		}
		slices.SortFunc(contents, bytes.Compare)
		return contents
	}
	return slices.CompareFunc(sorted(a), sorted(b), bytes.Compare)
}

// withoutCacheFlush returns copies of records without the cache-flush bit, and with their TTLs capped at ttl.
func withoutCacheFlush(records []dns.Resource, ttl uint32) []dns.Resource {
	records = slices.Clone(records)
	for i := range records {
		h := &records[i].Header
		h.Class, h.TTL = h.Class&^topBit, min(h.TTL, ttl)
	}
	return records
}
