//go:build linux && (e2e || bench)

package testbed

import (
	"encoding/json"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/netsim"
)

// NewWiFi makes a LAN whose switch delays and loses packets as package netsim says. It needs /dev/net/tun.
func NewWiFi(t *testing.T, conditions netsim.Conditions) *LAN {
	t.Helper()
	l := newLAN(t)
	helper := l.Bridge.Prepare("env", switchVariable+"=1", TestBinary(t))
	helper.Stdout = nil
	requests, err := helper.StdinPipe()
	l.Bridge.Check(err)
	replies, err := helper.StdoutPipe()
	l.Bridge.Check(err)
	helper.Launch()
	l.wifi = &switchClient{t: t, requests: json.NewEncoder(requests), replies: json.NewDecoder(replies)}
	l.wifi.call(switchRequest{Conditions: &conditions})
	return l
}

// switchClient controls the process that runs runSwitch.
type switchClient struct {
	t        *testing.T
	mu       sync.Mutex
	requests *json.Encoder
	replies  *json.Decoder
}

// call makes a request, and returns once it is in effect. Any goroutine may call it.
func (c *switchClient) call(request switchRequest) netsim.Traffic {
	if c == nil {
		panic("only a LAN from NewWiFi can delay or drop packets")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	var traffic netsim.Traffic
	err := c.requests.Encode(request)
	if err == nil {
		err = c.replies.Decode(&traffic)
	}
	if err != nil {
		c.t.Errorf("the Wi-Fi switch has failed: %v", err)
	}
	return traffic
}

// SetConditions changes the conditions of a LAN from NewWiFi, such as its speed. Packets on their way are not affected.
func (l *LAN) SetConditions(conditions netsim.Conditions) {
	l.wifi.call(switchRequest{Conditions: &conditions})
}

// Traffic returns what the channel of a LAN from NewWiFi has carried and dropped so far.
func (l *LAN) Traffic() netsim.Traffic { return l.wifi.call(switchRequest{}) }

// Hold keeps back all packets to and from the machine for a time, and then delivers them. It returns at once.
func (m *Machine) Hold(d time.Duration) { m.wifi.call(switchRequest{Port: m.bridgePort, Hold: &d}) }

// Drop loses all packets to and from the machine for a time. It returns at once.
func (m *Machine) Drop(d time.Duration) { m.wifi.call(switchRequest{Port: m.bridgePort, Drop: &d}) }

// SetAsymmetry makes the packets towards the machine take longer, by d, than those from it.
func (m *Machine) SetAsymmetry(d time.Duration) {
	m.wifi.call(switchRequest{Port: m.bridgePort, Asymmetry: &d})
}

// DisableSendTimestamps makes the machine's interface give no timestamp for the datagrams that it sends, as the drivers
// of radios do not. Each datagram is replaced by a copy, which belongs to no socket. It works on any LAN.
func (m *Machine) DisableSendTimestamps() {
	m.T.Helper()
	e2e.Need(m.T, "nft")
	const ruleset = "table netdev radio { chain out { type filter hook egress device eth0 priority 0;\n%s\n}\n}\n"
	const rule = "meta l4proto udp meta mark 0 meta mark set 1 dup to eth0 drop"
	m.Run("nft", "-f", m.Write("radio.nft", fmt.Appendf(nil, ruleset, rule)))
}
