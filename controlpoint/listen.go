package controlpoint

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/network/lan"
)

// listen opens a source's port. With no host in the address, it listens on all of the network's interfaces.
func listen(network *lan.Network, address string) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--listen %q is not an address: write it as :PORT or HOST:PORT", address)
	}
	if host == "" {
		host = network.BindAddr().String()
	}
	if addr, err := netip.ParseAddr(host); err == nil && port == "0" {
		listener, err := lan.ListenTCP(addr, 0) // which keeps to the range of ports that the firewall allows
		if err != nil {
			return nil, err
		}
		return listener, nil
	}
	listener, err := net.Listen("tcp4", net.JoinHostPort(host, port))
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, refusal.Errorf(refusal.Conflict, "port %s is in use, perhaps by another source", port).
			With(refusal.ChoosePort)
	case errors.Is(err, os.ErrPermission):
		return nil, refusal.Errorf(refusal.Invalid, "port %s needs root", port).With(refusal.ChooseHighPort)
	case err != nil:
		return nil, refusal.Errorf(refusal.Invalid, "%v", err).With(refusal.ChooseOwnAddress)
	}
	return listener, nil
}
