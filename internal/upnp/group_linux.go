package upnp

import (
	"errors"
	"net"
	"os"
	"syscall"

	"github.com/anacrolix/dms/ssdp"

	"github.com/driftless/driftless/internal/network/lan"
)

// listenGroup falls back on the oldest way to join, by address, which is all that qemu-user can do.
func listenGroup(link lan.Link) (*net.UDPConn, error) {
	conn, err := net.ListenMulticastUDP("udp4", &link.Interface, ssdp.NetAddr)
	if !errors.Is(err, syscall.ENOPROTOOPT) && !errors.Is(err, syscall.ENODEV) {
		return conn, err
	}
	if conn, err = net.ListenUDP("udp4", ssdp.NetAddr); err != nil {
		return nil, err
	}
	raw, _ := conn.SyscallConn() // fails only for a nil socket
	request := &syscall.IPMreq{Multiaddr: [4]byte(ssdp.NetAddr.IP.To4()), Interface: link.Prefix.Addr().As4()}
	_ = raw.Control(func(fd uintptr) {
		err = syscall.SetsockoptIPMreq(int(fd), syscall.IPPROTO_IP, syscall.IP_ADD_MEMBERSHIP, request)
	})
	if err != nil {
		conn.Close()
		return nil, os.NewSyscallError("setsockopt", err)
	}
	return conn, nil
}
