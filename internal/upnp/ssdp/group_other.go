//go:build !linux

package ssdp

import (
	"net"

	"github.com/driftless/driftless/internal/network/lan"
)

// listenGroup opens a socket that has joined the SSDP group on link.
func listenGroup(link lan.Link) (*net.UDPConn, error) {
	return net.ListenMulticastUDP("udp4", &link.Interface, groupAddr)
}
