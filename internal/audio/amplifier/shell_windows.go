package amplifier

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand writes the command line itself, as cmd does not read Go's quoting.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /S /C "` + command + `"`}
	return cmd
}
