package upnp

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/anacrolix/dms/ssdp"
)

// datagram is an SSDP message. goupnp's httpu is no help in reading one: it logs every bad one,
// and hands the rest to goroutines, which can swap a byebye and the alive that follows.
type datagram struct {
	startLine []string // its words
	header    http.Header
}

func parseDatagram(data []byte) (d datagram, ok bool) {
	first, rest, _ := strings.Cut(string(data), "\n")
	d = datagram{strings.Fields(strings.ToUpper(first)), http.Header{}}
	for line := range strings.Lines(rest) {
		if strings.Trim(line, "\r\n") == "" && len(d.header) > 0 {
			break // a body is to be ignored
		}
		if name, value, found := strings.Cut(line, ":"); found {
			d.header.Add(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return d, len(d.startLine) >= 2
}

// isSearch is false for a multicast one without an MX, which must go unanswered (UDA 1.1, 1.3.3).
func (d datagram) isSearch() bool {
	if _, err := strconv.ParseUint(d.header.Get("MX"), 10, 32); err != nil && strings.HasPrefix(d.header.Get("HOST"), ssdp.NetAddr.IP.String()) {
		return false
	}
	return d.startLine[0] == "M-SEARCH" && strings.EqualFold(strings.Trim(d.header.Get("MAN"), `"`), "ssdp:discover")
}

func (d datagram) isNotify() bool { return d.startLine[0] == "NOTIFY" }

func (d datagram) isReply() bool {
	return strings.HasPrefix(d.startLine[0], "HTTP/") && d.startLine[1] == "200"
}

func formatDatagram(startLine string, nameValues ...string) []byte {
	var b strings.Builder
	b.WriteString(startLine + "\r\n")
	for i := 0; i < len(nameValues); i += 2 {
		b.WriteString(nameValues[i] + ": " + nameValues[i+1] + "\r\n")
	}
	b.WriteString("\r\n")
	return []byte(b.String())
}
