package amplifier

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"time"
)

// runInShell gives the command no arguments and no input, and adds nothing to its environment.
func runInShell(ctx context.Context, command string) error {
	var complaint opening
	cmd := shellCommand(ctx, command)
	cmd.Stderr, cmd.WaitDelay = &complaint, 200*time.Millisecond
	switch err := cmd.Run(); {
	case err == nil, errors.Is(err, exec.ErrWaitDelay): // it left something in the background
		return nil
	case len(complaint) > 0:
		return fmt.Errorf("%w: %s", err, bytes.TrimSpace(complaint))
	default:
		return err
	}
}

// opening keeps the start of what is written to it.
type opening []byte

func (o *opening) Write(p []byte) (int, error) {
	const most = 300
	*o = append(*o, p[:min(len(p), most-len(*o))]...)
	return len(p), nil
}
