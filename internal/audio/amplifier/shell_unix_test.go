//go:build unix

package amplifier

import (
	"context"
	"testing"
	"time"
)

func TestAFailureQuotesStandardError(t *testing.T) {
	err := runInShell(t.Context(), "echo no relay >&2; exit 3")
	if err == nil || err.Error() != "exit status 3: no relay" {
		t.Errorf("got %v", err)
	}
}

func TestTheTimeoutKillsACommand(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if err := runInShell(ctx, "sleep 30; true"); err == nil {
		t.Error("the command ran to its end")
	}
}
