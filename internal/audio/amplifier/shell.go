package amplifier

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"time"
)

// maxStderr is how many bytes of a failed command's standard error are quoted.
const maxStderr = 300

// runInShell runs a command with no arguments, no input, and this process's environment.
func runInShell(ctx context.Context, command string) error {
	var stderr prefixBuffer
	cmd := shellCommand(ctx, command)
	cmd.Stderr = &stderr
	// A command may leave a process in the background, which keeps its standard error open.
	cmd.WaitDelay = 200 * time.Millisecond
	err := cmd.Run()
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return nil
	case len(stderr) > 0:
		return fmt.Errorf("%w: %s", err, bytes.TrimSpace(stderr))
	default:
		return err
	}
}

// prefixBuffer keeps the first maxStderr bytes that are written to it, and discards the rest.
type prefixBuffer []byte

func (b *prefixBuffer) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), maxStderr-len(*b))]...)
	return len(p), nil
}
