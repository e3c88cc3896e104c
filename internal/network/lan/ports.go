package lan

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
)

// Ports is a range of port numbers, both ends included. The zero value leaves the choice to the system.
type Ports struct{ From, To uint16 }

// wellKnown are the ports of SSDP, mDNS and the web page. A range may span them, but they are never taken from it.
var wellKnown = []uint16{1900, 5353, 7480}

// allowed is the port range. It applies to the whole process, as the firewall rules that it serves do.
var allowed atomic.Pointer[Ports]

// UsePorts makes ListenTCP, ListenUDP and DialUDP take their ports from a range.
func UsePorts(p Ports) { allowed.Store(&p) }

// AllowedPorts is the range last given to UsePorts.
func AllowedPorts() Ports {
	if p := allowed.Load(); p != nil {
		return *p
	}
	return Ports{}
}

// ParsePorts reads a range written as FROM-TO.
func ParsePorts(text string) (Ports, error) {
	first, last, _ := strings.Cut(text, "-")
	from, fromErr := strconv.ParseUint(first, 10, 16)
	to, toErr := strconv.ParseUint(last, 10, 16)
	if fromErr != nil || toErr != nil || from < 1024 || to < from {
		return Ports{}, errors.New("write a rising range between 1024 and 65535, such as 7481-7519")
	}
	return Ports{uint16(from), uint16(to)}, nil
}

func (p Ports) String() string {
	if p == (Ports{}) {
		return ""
	}
	return fmt.Sprintf("%d-%d", p.From, p.To)
}

func (p Ports) allows(port uint16) bool {
	return p == Ports{} || p.From <= port && port <= p.To && !slices.Contains(wellKnown, port)
}

// ListenTCP listens on the preferred port if that is allowed and free, and otherwise on any that is.
func ListenTCP(addr netip.Addr, preferred uint16) (*net.TCPListener, error) {
	open := func(port uint16) (*net.TCPListener, error) {
		return net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(addr, port)))
	}
	ports := AllowedPorts()
	if preferred != 0 && ports.allows(preferred) {
		if listener, err := open(preferred); err == nil {
			return listener, nil
		}
	}
	return openOnFreePort(ports, "TCP", open)
}

// ListenUDP listens on any port that is allowed and free.
func ListenUDP(addr netip.Addr) (*net.UDPConn, error) {
	return openOnFreePort(AllowedPorts(), "UDP", func(port uint16) (*net.UDPConn, error) {
		return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, port)))
	})
}

// DialUDP sends from an allowed port, so that replies pass even a firewall that tracks no connections.
func DialUDP(to netip.AddrPort) (*net.UDPConn, error) {
	return openOnFreePort(AllowedPorts(), "UDP", func(port uint16) (*net.UDPConn, error) {
		return net.DialUDP("udp4", &net.UDPAddr{Port: int(port)}, net.UDPAddrFromAddrPort(to))
	})
}

// openOnFreePort calls open with each allowed port until one is free. It starts at a random port, so that a new
// socket seldom receives packets meant for one just closed.
func openOnFreePort[Socket any](
	p Ports, protocol string, open func(port uint16) (Socket, error),
) (none Socket, _ error) {
	if p == (Ports{}) {
		return open(0)
	}
	count := int(p.To-p.From) + 1
	start := rand.N(count)
	for i := range count {
		if port := p.From + uint16((start+i)%count); p.allows(port) {
			if socket, err := open(port); !isTaken(err) {
				return socket, err
			}
		}
	}
	return none, fmt.Errorf("every %s port of --ports %s is in use: give a wider range", protocol, p)
}

func isTaken(err error) bool {
	const windowsForbidden = syscall.Errno(10013) // WSAEACCES, for a port that the system has reserved
	return errors.Is(err, ErrPortInUse) || errors.Is(err, os.ErrPermission) || errors.Is(err, windowsForbidden)
}
