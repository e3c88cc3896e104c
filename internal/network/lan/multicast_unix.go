//go:build unix

package lan

import (
	"net"
	"net/netip"
	"os"
	"syscall"
)

// ErrPortInUse is the system's error for a port that is taken.
const ErrPortInUse = syscall.EADDRINUSE

// BindGroup opens a shared UDP socket that is bound to the group's own address. Package net would bind to the
// wildcard address, and so receive every group that another socket has joined on the same port.
func BindGroup(group netip.AddrPort) (*net.UDPConn, error) {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), group.String())
	defer file.Close()
	if err := syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1); err != nil {
		return nil, err
	}
	if err := syscall.Bind(fd, &syscall.SockaddrInet4{Addr: group.Addr().As4(), Port: int(group.Port())}); err != nil {
		return nil, err
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}
