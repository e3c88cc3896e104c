package lan

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestReadingARangeOfPorts(t *testing.T) {
	if p, err := ParsePorts("7481-65535"); err != nil || p != (Ports{7481, 65535}) {
		t.Errorf("%v, %v", p, err)
	}
	for _, text := range []string{"", "7481", "7481-", "7490-7481", "0-0", "80-90", "7481-65536", "a-b",
		"7481-7490-7500"} {
		if p, err := ParsePorts(text); err == nil {
			t.Errorf("%q is read as %v", text, p)
		}
	}
}

func TestARangeIsUsedUpExceptForWellKnownPorts(t *testing.T) {
	var taken []uint16
	open := func(port uint16) (uint16, error) {
		if slices.Contains(taken, port) {
			return 0, syscall.EADDRINUSE
		}
		taken = append(taken, port)
		return port, nil
	}
	var err error
	for err == nil {
		_, err = openOnFreePort(Ports{7479, 7482}, "UDP", open)
	}
	slices.Sort(taken)
	if !slices.Equal(taken, []uint16{7479, 7481, 7482}) || !strings.Contains(err.Error(), "--ports 7479-7482") {
		t.Errorf("took %v, then: %v", taken, err)
	}
}

func TestAPreferredPortMustBeInTheRange(t *testing.T) {
	UsePorts(Ports{21000, 21099})
	defer UsePorts(Ports{})
	listener, err := ListenTCP(netip.MustParseAddr("127.0.0.1"), 22000)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if port := listener.Addr().(*net.TCPAddr).Port; port/100 != 210 {
		t.Errorf("listens on %d", port)
	}
}
