// Package uda holds what the protocols of the UPnP Device Architecture (UDA) have in common: type URNs, UUIDs,
// product tokens, the XML of their messages, and the conventions of their HTTP requests and replies.
package uda

import (
	"runtime"
	"strings"
)

// UserAgent is the USER-AGENT header of every UPnP request that driftless makes. Other versions of driftless
// recognise events by it, so it carries no release number.
var UserAgent = ProductTokens("driftless/1")

// ProductTokens returns the value of a SERVER or USER-AGENT header for a product such as "driftless/1.2".
// It claims UPnP 1.0, because 1.1 would require the BOOTID and CONFIGID headers in announcements.
func ProductTokens(product string) string {
	system := strings.ToUpper(runtime.GOOS[:1]) + runtime.GOOS[1:]
	return system + "/1.0 UPnP/1.0 " + product
}
