package scpd

import "strings"

// ProtocolInfo names a way to get content over HTTP: its MIME type, and DLNA's features or "*".
func ProtocolInfo(mime, features string) string { return "http-get:*:" + mime + ":" + features }

// protocolMIME is the third field of a protocolInfo, or empty if that says nothing.
func protocolMIME(info string) string {
	if fields := strings.Split(info, ":"); len(fields) >= 3 && strings.Contains(fields[2], "/") {
		return strings.TrimSpace(fields[2])
	}
	return ""
}
