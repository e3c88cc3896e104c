package lan

import (
	"context"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestTheKernelTellsOfANewAddress(t *testing.T) {
	runtime.LockOSThread() // for good, so the thread ends with the test, and its namespace too
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skip("no network namespace:", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), pollInterval) // so that polling is too late
	defer cancel()
	network, found := Await("lo"), false
	network.Watch(ctx, func() {
		if found = len(network.Links()) > 0; found {
			cancel()
		} else if err := exec.Command("ip", "link", "set", "lo", "up").Run(); err != nil {
			t.Skip("no ip command:", err)
		}
	})
	if !found {
		t.Error("loopback's address was not noticed")
	}
	if network.read = time.Now().Add(-2 * linksLifetime); !network.isStale() {
		t.Error("the list is still kept, with nobody to say when it changes")
	}
}
