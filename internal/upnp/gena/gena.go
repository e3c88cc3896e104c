// Package gena is UPnP's eventing protocol (UPnP Device Architecture 1.1, section 4). A control point subscribes to a
// service with a callback URL, and the device then sends an HTTP NOTIFY request there whenever one of the service's
// evented variables changes.
//
// On the device, each service has a [State], and one [Publisher] sends the changes to the remote subscribers.
// On the control point, a [Subscriber] keeps subscriptions alive and receives their events.
//
// GENA's own headers are stored straight into an http.Header, because Header.Set would write "Sid" for "SID", which
// some devices miss.
package gena

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/text/xmltext"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// Variables holds the values of evented variables, by name.
type Variables map[string]string

// clone returns a copy that is never nil.
func (v Variables) clone() Variables {
	clone := make(Variables, len(v))
	maps.Copy(clone, v)
	return clone
}

const (
	eventType = "upnp:event" // the value of the NT header

	// A lease is the time for which a subscription lasts unless it is renewed.
	minLease = time.Second
	maxLease = 30 * time.Minute
)

// nextSeq returns the sequence number after seq. It wraps to 1, because 0 marks the first event (UDA 1.1, 4.3.2).
func nextSeq(seq uint32) uint32 {
	if seq == math.MaxUint32 {
		return 1
	}
	return seq + 1
}

// parseLease reads a TIMEOUT header. One that is absent, infinite or unreadable gives maxLease.
func parseLease(header string) time.Duration {
	seconds, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(header), "second-"), 10, 32)
	if err != nil || seconds == 0 {
		return maxLease
	}
	return min(max(time.Duration(seconds)*time.Second, minLease), maxLease)
}

func formatLease(lease time.Duration) string {
	return "Second-" + strconv.Itoa(int(lease/time.Second))
}

// formatPropertySet writes the body of an event (UDA 1.1, 4.3.2).
func formatPropertySet(variables Variables) string {
	var b strings.Builder
	b.WriteString(uda.XMLDeclaration + `<e:propertyset xmlns:e="urn:schemas-upnp-org:event-1-0">`)
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		b.WriteString("<e:property>")
		uda.WriteElement(&b, name, variables[name])
		b.WriteString("</e:property>")
	}
	b.WriteString("</e:propertyset>\n")
	return b.String()
}

// parsePropertySet reads the body of an event.
func parsePropertySet(document []byte) (Variables, error) {
	d, err := xmltext.NewDecoder(document)
	if err != nil {
		return nil, err
	}
	var set struct {
		Properties uda.ValuesElement `xml:",any"`
	}
	err = d.Decode(&set)
	return set.Properties.Values, err
}
