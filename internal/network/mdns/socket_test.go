package mdns

import (
	"log/slog"
	"net"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/network/lan"
)

func TestSocketErrorsAreLoggedAndAFailedJoinIsWarnedOfOnce(t *testing.T) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	var logged strings.Builder
	s := newSocket(conn, slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelDebug})))
	conn.Close() // so that every call fails
	loopback := link(1, "127.0.0.1")
	for range 3 {
		s.updateMemberships([]lan.Link{loopback})
	}
	s.send([]packet{{link: loopback, to: conn.LocalAddr().(*net.UDPAddr).AddrPort()}})
	for text, want := range map[string]int{"level=WARN": 1, "cannot join": 3, "cannot send": 1} {
		if got := strings.Count(logged.String(), text); got != want {
			t.Errorf("%q is logged %d times, want %d:\n%s", text, got, want, &logged)
		}
	}
}
