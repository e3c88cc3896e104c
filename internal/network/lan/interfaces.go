package lan

import (
	"net"
	"regexp"
	"slices"
)

// Interfaces are recognised by name, not by driver: a container's eth0 is a veth, and a server's br0 is
// a bridge, yet each is that host's real network.
var (
	virtualNetworkName = regexp.MustCompile(`^(docker|br-[0-9a-f]{12}$|veth|virbr|vnet\d|lx[cd]br|incusbr|podman|cni|flannel|cali|vmnet|vboxnet|bridge1\d\d$|vEthernet \((WSL|Default Switch)|VMware|VirtualBox)`)
	vpnName            = regexp.MustCompile(`(?i)^(u?tun|tap|wg|wireguard|tailscale|zt|zerotier|feth|ham\d|nordlynx|openvpn|vpn)`)
)

// choose returns the links of the named interfaces. With no names, it returns those of the best kind present: a
// physical LAN, then a LAN of containers or virtual machines, then loopback.
func choose(links []Link, names []string) []Link {
	keep := func(wanted func(net.Interface) bool) []Link {
		return slices.DeleteFunc(slices.Clone(links), func(l Link) bool { return !wanted(l.Interface) })
	}
	if len(names) > 0 {
		return keep(func(i net.Interface) bool { return slices.Contains(names, i.Name) })
	}
	for _, kind := range []func(net.Interface) bool{isPhysicalLAN, isMulticastLAN} {
		if chosen := keep(kind); len(chosen) > 0 {
			return chosen
		}
	}
	return keep(func(i net.Interface) bool { return i.Flags&net.FlagLoopback != 0 })
}

func isPhysicalLAN(i net.Interface) bool {
	return isMulticastLAN(i) && !virtualNetworkName.MatchString(i.Name)
}

// isMulticastLAN reports whether an interface can multicast, and is not loopback, point-to-point or a VPN.
func isMulticastLAN(i net.Interface) bool {
	const kind = net.FlagMulticast | net.FlagLoopback | net.FlagPointToPoint
	return i.Flags&kind == net.FlagMulticast && !vpnName.MatchString(i.Name)
}
