//go:build linux && (e2e || bench)

package testbed

import (
	"bufio"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
)

// LAN is a set of machines on one switch. It is made in a user namespace, so it needs no root.
type LAN struct {
	T *testing.T
	// Bridge holds the switch. Its only address is loopback.
	Bridge   *Machine
	machines int
	wifi     *switchClient // nil on a wired LAN
}

// NewLAN makes a wired network that has no route to any other, and removes it when the test ends.
func NewLAN(t *testing.T) *LAN {
	t.Helper()
	l := newLAN(t)
	l.Bridge.IP("link add lan type bridge mcast_snooping 0", "link set lan up")
	return l
}

// newLAN makes a LAN that has no switch yet.
func newLAN(t *testing.T) *LAN {
	t.Helper()
	e2e.Need(t, "unshare", "nsenter", "ip")
	return &LAN{T: t, Bridge: newMachine(t, "switch", "unshare", "--user", "--map-root-user", "--net")}
}

// Machine adds a host with the interface eth0, an address in 192.168.77.0/24 and no default route.
func (l *LAN) Machine(name string) *Machine {
	l.T.Helper()
	l.machines++
	m := newMachine(l.T, name, l.Bridge.inside("unshare", "--net")...)
	m.Address = fmt.Sprint("192.168.77.", 10+l.machines)
	m.bridge = l.Bridge
	m.bridgePort = fmt.Sprint("port", l.machines)
	m.wifi = l.wifi
	if l.wifi == nil {
		l.Bridge.IP(fmt.Sprintf("link add %s type veth peer eth0 netns %d", m.bridgePort, m.NamespacePID))
		m.SetBridgePort("master lan up")
	} else {
		l.wifi.call(switchRequest{Port: m.bridgePort})
		l.Bridge.IP(fmt.Sprintf("link set %s netns %d name eth0", m.bridgePort, m.NamespacePID))
	}
	m.IP("addr add "+m.Address+"/24 dev eth0", "link set eth0 up")
	return m
}

// HoldNamespaces runs a command that keeps namespaces alive until the test ends, and returns its process id. The
// command prints a line when it is ready. If it exits first, the test fails with needs as what is missing.
func HoldNamespaces(t *testing.T, needs string, command ...string) int {
	t.Helper()
	var stderr Buffer
	holder := exec.Command(command[0], command[1:]...)
	holder.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	holder.Stderr = &stderr
	holder.WaitDelay = 100 * time.Millisecond // its children may keep standard error open
	ready, err := holder.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := holder.Start(); err != nil {
		t.Fatal(err)
	}
	stop := sync.OnceFunc(func() {
		_ = holder.Process.Kill() // fails only if it has exited
		_ = holder.Wait()         // reports the kill
	})
	t.Cleanup(stop)
	if _, err := bufio.NewReader(ready).ReadString('\n'); err != nil {
		stop()
		t.Fatalf("this test needs %s: %s", needs, &stderr)
	}
	return holder.Process.Pid
}

// IP runs the ip command on the machine, once for each line of arguments.
func (m *Machine) IP(lines ...string) {
	m.T.Helper()
	for _, line := range lines {
		m.Run(append([]string{"ip"}, strings.Fields(line)...)...)
	}
}

// SetBridgePort applies the arguments of "ip link set" to the switch's end of the machine's cable, on a wired LAN.
func (m *Machine) SetBridgePort(args string) {
	m.T.Helper()
	m.bridge.IP("link set " + m.bridgePort + " " + args)
}

// DisableGSO makes datagrams arrive one by one, as from a wire. With generic segmentation offload, a whole batch
// would cross the virtual link as one packet. On Wi-Fi they always arrive one by one.
func (m *Machine) DisableGSO() {
	if m.wifi == nil {
		m.SetBridgePort("gso_max_segs 1")
	}
}

// Renumber gives the machine another address in place of its own.
func (m *Machine) Renumber(address string) {
	m.T.Helper()
	m.IP("addr flush dev eth0", "addr add "+address+"/24 dev eth0")
	m.Address = address
}

// Filter replaces the nftables rules that apply to all incoming packets.
func (m *Machine) Filter(rules ...string) {
	m.T.Helper()
	e2e.Need(m.T, "nft")
	m.DisableGSO()
	const ruleset = "flush ruleset inet\ntable inet test { chain in { type filter hook input priority 0;\n%s\n}\n}\n"
	m.Run("nft", "-f", m.Write("rules.nft", fmt.Appendf(nil, ruleset, strings.Join(rules, "\n"))))
}

var nonZeroCounter = regexp.MustCompile(`counter packets [1-9]`)

// FilterMatched reports whether any of Filter's rules with a counter has matched a packet.
func (m *Machine) FilterMatched() bool {
	return nonZeroCounter.MatchString(m.Run("nft", "list", "ruleset"))
}
