//go:build !linux

package upnp

import (
	"net"

	"github.com/anacrolix/dms/ssdp"

	"github.com/driftless/driftless/internal/network/lan"
)

func listenGroup(link lan.Link) (*net.UDPConn, error) {
	return net.ListenMulticastUDP("udp4", &link.Interface, ssdp.NetAddr)
}
