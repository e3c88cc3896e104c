package ssdp

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"

	"github.com/driftless/driftless/internal/network/lan"
)

// listenGroup opens a socket that has joined the SSDP group on link.
func listenGroup(link lan.Link) (*net.UDPConn, error) {
	conn, err := net.ListenMulticastUDP("udp4", &link.Interface, groupAddr)
	isUnsupported := errors.Is(err, syscall.ENOPROTOOPT) || errors.Is(err, syscall.ENODEV)
	if !isUnsupported {
		return conn, err
	}
	conn, err = net.ListenUDP("udp4", groupAddr)
	if err != nil {
		return nil, err
	}
	if err := joinByAddress(conn, link.Prefix.Addr()); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// joinByAddress joins the group in the oldest way, naming the interface by its address. qemu-user knows no other.
func joinByAddress(conn *net.UDPConn, local netip.Addr) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	request := &syscall.IPMreq{Multiaddr: [4]byte(groupAddr.IP.To4()), Interface: local.As4()}
	var joinErr error
	err = raw.Control(func(fd uintptr) {
		joinErr = syscall.SetsockoptIPMreq(int(fd), syscall.IPPROTO_IP, syscall.IP_ADD_MEMBERSHIP, request)
	})
	if err != nil {
		return err
	}
	return os.NewSyscallError("setsockopt", joinErr)
}
