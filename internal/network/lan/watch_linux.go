package lan

import (
	"errors"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// kernelChanges signals each change to an interface or an IPv4 address, by a netlink socket. If the kernel refuses
// one, as in some sandboxes, it returns a nil channel. That needs no report, as Watch then polls.
func kernelChanges() (changes <-chan struct{}, stop func()) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, func() {}
	}
	socket := os.NewFile(uintptr(fd), "netlink")
	address := &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR}
	if unix.Bind(fd, address) != nil {
		socket.Close()
		return nil, func() {}
	}
	signal := make(chan struct{}, 1)
	var reading sync.WaitGroup
	reading.Go(func() {
		// A message's content does not matter, so one byte of it is read. ENOBUFS means that some were lost, which is
		// a sign of change too.
		firstByte := make([]byte, 1)
		for {
			if _, err := socket.Read(firstByte); err != nil && !errors.Is(err, unix.ENOBUFS) {
				return // stop has closed the socket
			}
			wake.Up(signal)
		}
	})
	return signal, func() {
		socket.Close()
		reading.Wait()
	}
}
