package upnp

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
)

// GENA's headers are put straight into an http.Header: Set would write "Sid", which some devices miss.

const eventType = "upnp:event"

// nextSeq skips 0, which marks the first event (UDA 1.1, 4.3.2).
func nextSeq(seq uint32) uint32 {
	if seq == math.MaxUint32 {
		return 1
	}
	return seq + 1
}

// parseLease reads a TIMEOUT header. One that is absent, infinite or unreadable gives the longest lease.
func parseLease(header string) time.Duration {
	seconds, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(header), "second-"), 10, 32)
	if err != nil || seconds == 0 {
		return longestLease
	}
	return min(max(time.Duration(seconds)*time.Second, shortestLease), longestLease)
}

func formatLease(lease time.Duration) string {
	return "Second-" + strconv.Itoa(int(lease/time.Second))
}

func formatProperties(properties Args) string {
	var b strings.Builder
	b.WriteString(xmlDeclaration + `<e:propertyset xmlns:e="urn:schemas-upnp-org:event-1-0">`)
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		b.WriteString("<e:property>")
		writeElement(&b, name, properties[name])
		b.WriteString("</e:property>")
	}
	b.WriteString("</e:propertyset>\n")
	return b.String()
}

func parseProperties(document []byte) (Args, error) {
	d, err := xmltext.NewDecoder(document)
	if err != nil {
		return nil, err
	}
	var set struct {
		Properties argsElement `xml:",any"`
	}
	err = d.Decode(&set)
	return set.Properties.args, err
}
