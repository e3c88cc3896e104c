package amplifier

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand builds the command line itself, as cmd.exe does not understand Go's quoting.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /S /C "` + command + `"`}
	return cmd
}
