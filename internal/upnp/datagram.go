package upnp

import (
	"net/http"
	"strings"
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
		if name, value, found := strings.Cut(line, ":"); found {
			d.header.Add(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return d, len(d.startLine) >= 2
}

func (d datagram) isSearch() bool {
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
