//go:build e2e

package lan

import (
	"context"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/testutil/e2e"
)

func TestTheKernelTellsOfANewAddress(t *testing.T) {
	e2e.Need(t, "ip")
	runtime.LockOSThread() // never unlocked, so that the thread and its namespace end with the test
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Fatal("this test needs the right to make a network namespace:", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), pollInterval) // so that polling is too late
	defer cancel()
	network := Await("lo")
	found := false
	network.Watch(ctx, func() {
		found = len(network.Links()) > 0
		if found {
			cancel()
		} else if err := exec.Command("ip", "link", "set", "lo", "up").Run(); err != nil {
			t.Fatal("cannot bring loopback up:", err)
		}
	})
	if !found {
		t.Error("loopback's address was not noticed")
	}
	network.listedAt = time.Now().Add(-2 * linksCacheTime)
	if !network.isStaleLocked() {
		t.Error("the cached links do not expire after Watch has ended")
	}
}
