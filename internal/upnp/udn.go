package upnp

import (
	"crypto/sha256"
	"fmt"
	"net"
	"os"

	dms "github.com/anacrolix/dms/upnp"
)

// FixedUDN is for a device that has nowhere to save one. It is the same at each start with the same
// words on this machine, which is known by its name and its first hardware address.
func FixedUDN(words ...string) string {
	name, _ := os.Hostname()
	links, _ := net.Interfaces()
	for _, link := range links {
		if len(link.HardwareAddr) > 0 {
			name += " " + link.HardwareAddr.String()
			break
		}
	}
	return UDNOf(fmt.Sprintf("%q %q", name, words))
}

// UDNOf is the same for the same text.
func UDNOf(text string) string {
	id := sha256.Sum256([]byte(text))
	id[6], id[8] = id[6]&0x0F|0x80, id[8]&0x3F|0x80 // RFC 9562, 5.8
	return dms.FormatUUID(id[:16])
}
