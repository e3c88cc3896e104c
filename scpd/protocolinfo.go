package scpd

import "strings"

// ProtocolInfo returns the UPnP AV protocolInfo string for content that is fetched by HTTP GET. features is the
// fourth field: DLNA parameters, or "*" for none.
func ProtocolInfo(mime, features string) string { return "http-get:*:" + mime + ":" + features }

// protocolMIME returns the MIME type in the third field of a protocolInfo, or "" if there is none, as with "*".
func protocolMIME(info string) string {
	if fields := strings.Split(info, ":"); len(fields) >= 3 && strings.Contains(fields[2], "/") {
		return strings.TrimSpace(fields[2])
	}
	return ""
}
