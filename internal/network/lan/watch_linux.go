package lan

import (
	"errors"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// kernelChanges signals each change to an interface or an IPv4 address. It gives nil if the kernel
// will not tell.
func kernelChanges() (changes <-chan struct{}, stop func()) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, func() {}
	}
	socket := os.NewFile(uintptr(fd), "netlink")
	if unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR}) != nil {
		socket.Close()
		return nil, func() {}
	}
	signal := make(chan struct{}, 1)
	var reading sync.WaitGroup
	reading.Go(func() {
		// That a message came, or that some were lost, is all that matters of it.
		for start := make([]byte, 1); ; wake.Up(signal) {
			if _, err := socket.Read(start); err != nil && !errors.Is(err, unix.ENOBUFS) {
				return
			}
		}
	})
	return signal, func() {
		socket.Close()
		reading.Wait()
	}
}
