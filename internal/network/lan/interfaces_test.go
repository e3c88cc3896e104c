package lan

import (
	"net"
	"slices"
	"strings"
	"testing"
)

func TestVirtualNetworksAndVPNsAreLeftOut(t *testing.T) {
	for present, want := range map[string]string{
		"eth0 docker0 br-0123456789ab veth1 virbr0 wlan0": "eth0 wlan0",
		"br0 br-lan tap0 wg0 tailscale0 ztabcdef":         "br0 br-lan",
		"veth0 tap0":    "veth0",
		"tap0 ztabcdef": "lo",
	} {
		links := []Link{loop}
		for name := range strings.FieldsSeq(present) {
			links = append(links, link(name, net.FlagMulticast, "192.0.2.1/24"))
		}
		var got []string
		for _, l := range choose(links, nil) {
			got = append(got, l.Interface.Name)
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("of %s: %v, want %s", present, got, want)
		}
	}
}
