package main

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestWatchdogIsFedOnlyWhileTheDaemonAnswers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "n")
	systemd, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "3000")
	t.Setenv("WATCHDOG_PID", "")
	message := make([]byte, 64)
	expect := func(want string) {
		t.Helper()
		_ = systemd.SetReadDeadline(time.Now().Add(30 * time.Second))
		if n, _, err := systemd.ReadFrom(message); err != nil || string(message[:n]) != want {
			t.Fatalf("got %q, %v; want %q", message[:n], err, want)
		}
	}

	ctx, stop := context.WithCancel(t.Context())
	answers := make(chan struct{})
	defer close(answers)
	go stayUp(ctx, func() { <-answers })
	expect("READY=1")
	for range 3 {
		answers <- struct{}{}
		expect("WATCHDOG=1")
	}
	_ = systemd.SetReadDeadline(time.Now().Add(50 * time.Millisecond))
	if n, _, err := systemd.ReadFrom(message); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("a daemon that hangs sent %q, %v", message[:n], err)
	}
	stop()
	expect("STOPPING=1")
}
