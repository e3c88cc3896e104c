package scpd

import "strings"

// SinkTypes gives the MIME types that a renderer's protocolInfo list offers over HTTP. It passes over
// damaged entries one by one.
func SinkTypes(list string) (types []string) {
	for entry := range strings.SplitSeq(list, ",") {
		protocol, _, _ := strings.Cut(strings.TrimSpace(entry), ":")
		if mime := protocolMIME(entry); mime != "" && (strings.EqualFold(protocol, "http-get") || protocol == "*") {
			types = append(types, mime)
		}
	}
	return types
}
