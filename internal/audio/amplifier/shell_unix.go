//go:build unix

package amplifier

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand runs the shell in a process group of its own, so that a timeout kills its children too.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}
