package ssdp

import (
	"net/http"
	"strconv"
	"strings"
)

// message is one SSDP datagram: a start line and a header in the syntax of HTTP.
type message struct {
	startLine []string // its words, at least two, in upper case
	header    http.Header
}

// parseMessage is more lenient than net/http, as devices need: it takes bare newlines and spaces around names, and
// skips lines that have no colon.
func parseMessage(datagram []byte) (m message, ok bool) {
	first, rest, _ := strings.Cut(string(datagram), "\n")
	m = message{startLine: strings.Fields(strings.ToUpper(first)), header: http.Header{}}
	for line := range strings.Lines(rest) {
		if strings.Trim(line, "\r\n") == "" && len(m.header) > 0 {
			break // what follows is a body, which SSDP ignores
		}
		if name, value, found := strings.Cut(line, ":"); found {
			m.header.Add(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return m, len(m.startLine) >= 2
}

// isSearch reports whether m is a search that may be answered. A multicast search without a valid MX header may not
// (UDA 1.1, 1.3.3).
func (m message) isSearch() bool {
	if m.startLine[0] != "M-SEARCH" || !strings.EqualFold(strings.Trim(m.header.Get("MAN"), `"`), "ssdp:discover") {
		return false
	}
	isMulticast := strings.HasPrefix(m.header.Get("HOST"), groupAddr.IP.String())
	_, err := strconv.ParseUint(m.header.Get("MX"), 10, 32)
	return !isMulticast || err == nil
}

func (m message) isNotify() bool { return m.startLine[0] == "NOTIFY" }

func (m message) isSearchReply() bool {
	return strings.HasPrefix(m.startLine[0], "HTTP/") && m.startLine[1] == "200"
}

// formatMessage writes a datagram. The header is given in order, as pairs of name and value.
func formatMessage(startLine string, nameValues ...string) []byte {
	var b strings.Builder
	b.WriteString(startLine + "\r\n")
	for i := 0; i < len(nameValues); i += 2 {
		b.WriteString(nameValues[i] + ": " + nameValues[i+1] + "\r\n")
	}
	b.WriteString("\r\n")
	return []byte(b.String())
}
