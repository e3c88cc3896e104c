package tunnel

import (
	"net"
	"time"
)

// peerPatience outlasts a Wi-Fi host's move to another access point.
const peerPatience = 15 * time.Second

// WatchPeer makes a tunnel fail soon after the other host vanishes, however long a living one is silent.
func WatchPeer(conn net.Conn) {
	const probes = 4
	if tcp, ok := conn.(*net.TCPConn); ok {
		interval := peerPatience / (probes + 1)
		// Where these are refused, the system's slower defaults hold.
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: true, Idle: interval, Interval: interval, Count: probes})
		limitResending(tcp)
	}
}
