package upnp

import (
	"fmt"
	"net"
	"os"
	"regexp"

	"github.com/driftless/driftless/internal/upnp/uda"
)

// NewUDN returns a random unique device name (UDN). A device must keep its UDN across restarts, so the caller saves it.
func NewUDN() string { return uda.RandomUUID() }

// UDNOf derives a UDN from text. The same text always gives the same UDN.
func UDNOf(text string) string { return uda.HashUUID(text) }

// FixedUDN derives a UDN from words and from this machine's identity, for a device that has nowhere to save one.
// It is the same at every start.
func FixedUDN(words ...string) string {
	return UDNOf(fmt.Sprintf("%q %q", machineIdentity(), words))
}

// machineIdentity returns the host's name and its first hardware address. It leaves out either if that cannot be read,
// which makes the result less unique but no less stable.
func machineIdentity() string {
	name, _ := os.Hostname()
	interfaces, _ := net.Interfaces()
	for _, ifi := range interfaces {
		if len(ifi.HardwareAddr) > 0 {
			return name + " " + ifi.HardwareAddr.String()
		}
	}
	return name
}

var validUDN = regexp.MustCompile(`^uuid:[0-9A-Za-z-]{1,64}$`)

// ValidUDN reports whether udn is fit for a Device of this process, whose URLs and announcements hold it unescaped.
func ValidUDN(udn string) bool { return validUDN.MatchString(udn) }
