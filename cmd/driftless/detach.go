package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
)

// A play that serves files, or is its own source, must stay alive. So --detach runs it again in the
// background, and passes on what it prints until it says that it is playing.
const (
	detachedVariable = "DRIFTLESS_DETACHED"
	playingMark      = "\x00"
)

func detached() bool { return os.Getenv(detachedVariable) != "" }

// leaveTerminal lets the command that started a detached play return.
var leaveTerminal = sync.OnceFunc(func() {
	if detached() {
		fmt.Fprint(os.Stderr, playingMark)
		os.Stdout.Close()
		os.Stderr.Close()
	}
})

func namesStdin(argument string) bool {
	return slices.Contains([]string{"-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"}, argument)
}

func runDetached(ctx context.Context) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.Command(self, os.Args[1:]...)
	child.Env = append(os.Environ(), detachedVariable+"=1")
	child.SysProcAttr = ownSession()
	if slices.ContainsFunc(os.Args[1:], namesStdin) { // else it would hold a terminal or a pipe for nothing
		child.Stdin = os.Stdin
	}
	stderr, err := child.StderrPipe()
	if err == nil {
		err = child.Start()
	}
	if err != nil {
		return err
	}
	// The signal fails only if the child has ended already.
	defer context.AfterFunc(ctx, func() { _ = child.Process.Signal(os.Interrupt) })()
	output, err := io.ReadAll(stderr) // until the child closes it or ends
	if err != nil {
		return err
	}
	text, playing := strings.CutSuffix(string(output), playingMark)
	fmt.Fprint(os.Stderr, text)
	if !playing && child.Wait() != nil {
		os.Exit(1) //nolint:gocritic // it has said why, and nothing is left to undo
	}
	return nil
}
