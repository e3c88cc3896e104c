package tunnel

import (
	"net"
	"time"
)

// peerTimeout is how long a peer may be unreachable before its tunnel fails. It outlasts a Wi-Fi host's move to
// another access point.
const peerTimeout = 15 * time.Second

// WatchPeer turns on TCP keep-alive, so that a tunnel fails about 15 s after the other host vanishes. A live host
// may be silent for any length of time.
func WatchPeer(conn net.Conn) {
	const probes = 4
	if tcp, ok := conn.(*net.TCPConn); ok {
		interval := peerTimeout / (probes + 1)
		// A system that refuses these settings keeps its own, and only notices a vanished host later.
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: true, Idle: interval, Interval: interval, Count: probes})
		setUserTimeout(tcp)
	}
}
