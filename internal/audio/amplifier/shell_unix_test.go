//go:build unix

package amplifier

import (
	"context"
	"testing"
	"time"
)

func TestAFailureHoldsTheCommandsComplaint(t *testing.T) {
	if err := runInShell(t.Context(), "echo no relay >&2; exit 3"); err == nil || err.Error() != "exit status 3: no relay" {
		t.Errorf("got %v", err)
	}
}

func TestTheTimeLimitEndsACommand(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if err := runInShell(ctx, "sleep 30; true"); err == nil {
		t.Error("it ran to its end")
	}
}
