package scpd

import "strings"

// SinkTypes returns the MIME types that a renderer accepts over HTTP. list is its comma-separated protocolInfo
// entries, as in the Sink result of GetProtocolInfo. A malformed entry is skipped, and does not affect the others.
func SinkTypes(list string) (types []string) {
	for entry := range strings.SplitSeq(list, ",") {
		protocol, _, _ := strings.Cut(strings.TrimSpace(entry), ":")
		if mime := protocolMIME(entry); mime != "" && (strings.EqualFold(protocol, "http-get") || protocol == "*") {
			types = append(types, mime)
		}
	}
	return types
}
