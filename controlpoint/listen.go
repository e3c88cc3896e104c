package controlpoint

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"

	"github.com/driftless/driftless/internal/network/lan"
)

// Listen opens a source's port. With no host in the address, it listens on the whole network.
func (h environment) Listen(address string) (net.Listener, error) {
	name, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--listen %q is not an address: write it as :PORT or HOST:PORT", address)
	}
	if name == "" {
		name = h.Network.BindAddr().String()
	}
	if addr, err := netip.ParseAddr(name); err == nil && port == "0" {
		listener, err := lan.ListenTCP(addr, 0)
		if err != nil {
			return nil, err
		}
		return listener, nil
	}
	listener, err := net.Listen("tcp4", net.JoinHostPort(name, port))
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("port %s is in use, perhaps by another source: stop that, or choose a port with --listen", port)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("port %s needs root: give --listen a port above 1023", port)
	case err != nil:
		return nil, fmt.Errorf("%w: give --listen a port, and no host or one of this machine's addresses", err)
	}
	return listener, nil
}
