//go:build linux && (e2e || bench)

package testbed

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// Buffer collects what a process prints. It is safe for concurrent use.
type Buffer struct {
	mu    sync.Mutex
	bytes bytes.Buffer
}

// Write appends to the buffer.
func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.Write(p)
}

// String returns all that has been written so far.
func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.String()
}

// Process is a program that runs on a Machine.
type Process struct {
	*exec.Cmd
	T *testing.T
	// Out and Log hold its standard output and its standard error.
	Out, Log Buffer
	// Exited is closed when it has exited.
	Exited  chan struct{}
	command []string // without nsenter's arguments
}

// String returns the command line.
func (p *Process) String() string { return strings.Join(p.command, " ") }

// Launch starts a prepared process. When the test ends the process is killed, and if the test failed its log is shown.
func (p *Process) Launch() *Process {
	p.T.Helper()
	if err := p.Start(); err != nil {
		p.T.Fatal(err)
	}
	go func() {
		_ = p.Wait() // ExitCode reads the outcome from ProcessState
		close(p.Exited)
	}()
	p.T.Cleanup(func() {
		p.Kill()
		if p.T.Failed() && p.Log.String() != "" {
			p.T.Logf("%v:\n%s", p, &p.Log)
		}
	})
	return p
}

// Kill kills the process, and waits until it has exited.
func (p *Process) Kill() {
	_ = p.Process.Kill() // fails only if it has exited
	<-p.Exited
}

// Signal sends a signal to the process, which must still be running.
func (p *Process) Signal(signal os.Signal) {
	p.T.Helper()
	if err := p.Process.Signal(signal); err != nil {
		p.T.Fatalf("%v: %v", p, err)
	}
}

// Terminate sends SIGTERM to a daemon, which must then exit with status 0.
func (p *Process) Terminate() {
	p.T.Helper()
	p.Signal(syscall.SIGTERM)
	p.Succeeds()
}

// ExitCode waits for the process to exit, and returns its status.
func (p *Process) ExitCode() int {
	p.T.Helper()
	ctx, cancel := context.WithTimeout(p.T.Context(), Timeout)
	defer cancel()
	select {
	case <-p.Exited:
	case <-ctx.Done():
		p.T.Fatalf("%v does not exit", p)
	}
	return p.ProcessState.ExitCode()
}

// Succeeds waits for the process to exit with status 0, and returns its standard output.
func (p *Process) Succeeds() string {
	p.T.Helper()
	if code := p.ExitCode(); code != 0 {
		p.T.Fatalf("%v exits with %d: %s", p, code, &p.Log)
	}
	return p.Out.String()
}

// FailsWith waits for the process to exit with status 1, and checks that its error message has all the phrases.
func (p *Process) FailsWith(phrases ...string) {
	p.T.Helper()
	if code := p.ExitCode(); code != 1 {
		p.T.Errorf("%v exits with %d, not 1", p, code)
	}
	for _, phrase := range phrases {
		if !p.Logged(phrase) {
			p.T.Errorf("the error of %v lacks %q:\n%.2000s", p, phrase, &p.Log)
		}
	}
}

// Logged reports whether the process has written a text to its standard error.
func (p *Process) Logged(text string) bool { return strings.Contains(p.Log.String(), text) }

// AwaitLog waits until the process has written a text to its standard error.
func (p *Process) AwaitLog(text string) {
	p.T.Helper()
	Eventually(p.T, "the log to say "+text, func() bool { return p.Logged(text) })
}

// RunOnHost runs a command that must succeed, outside the namespaces of any Machine. It returns all that was printed.
func RunOnHost(t *testing.T, command ...string) string {
	t.Helper()
	text, err := exec.Command(command[0], command[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, text)
	}
	return string(text)
}
