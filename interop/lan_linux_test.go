//go:build e2e

package interop

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
)

// patience bounds every wait. It is far beyond what anything takes, so that a slow machine passes.
const patience = 30 * time.Second

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for " + what)
		}
	}
}

// lan is hosts on one switch, in a user namespace, so that it needs no root.
type lan struct {
	t      *testing.T
	bridge *machine
	count  int
}

type machine struct {
	t                  *testing.T
	name, address, dir string
	holder             int // the process that keeps its namespaces
	ownMounts          bool
	env                []string
	bridge             *machine
	port               string // of the bridge
}

func newLAN(t *testing.T) *lan {
	t.Helper()
	e2e.Need(t, "unshare", "nsenter", "ip")
	l := &lan{t: t, bridge: newMachine(t, "switch", "unshare", "--user", "--map-root-user", "--net")}
	l.bridge.ip("link add lan type bridge mcast_snooping 0", "link set lan up")
	return l
}

// hold runs a command that keeps namespaces until the test ends, and gives its id once it has printed a line.
func hold(t *testing.T, needs string, command ...string) int {
	t.Helper()
	holder := exec.Command(command[0], command[1:]...)
	holder.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	ready, _ := holder.StdoutPipe()
	if err := holder.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = holder.Process.Kill()
		_ = holder.Wait()
	})
	if _, err := bufio.NewReader(ready).ReadString('\n'); err != nil {
		t.Fatal("this test needs " + needs)
	}
	return holder.Process.Pid
}

func newMachine(t *testing.T, name string, unshare ...string) *machine {
	t.Helper()
	holder := hold(t, "user and network namespaces", append(unshare, "sh", "-c", "echo; exec sleep infinity")...)
	m := &machine{t: t, name: name, dir: t.TempDir(), holder: holder}
	m.env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + m.dir, "LANG=C.UTF-8"}
	m.ip("link set lo up")
	return m
}

// machine adds a host, which has no default route.
func (l *lan) machine(name string) *machine {
	l.t.Helper()
	l.count++
	m := newMachine(l.t, name, l.bridge.inside("unshare", "--net")...)
	m.address = fmt.Sprint("192.168.77.", 10+l.count)
	port := fmt.Sprint("port", l.count)
	m.bridge, m.port = l.bridge, port
	l.bridge.ip(fmt.Sprintf("link add %s type veth peer eth0 netns %d", port, m.holder), "link set "+port+" master lan up")
	m.ip("addr add "+m.address+"/24 dev eth0", "link set eth0 up")
	return m
}

// cutRuns has datagrams arrive one by one, as from a wire. A run of them would cross a virtual link whole.
func (m *machine) cutRuns() { m.bridge.ip("link set " + m.port + " gso_max_segs 1") }

func (m *machine) inside(command ...string) []string {
	if m.ownMounts {
		command = append([]string{"--mount", "--wd=" + m.dir}, command...)
	}
	return append([]string{"nsenter", "--target", strconv.Itoa(m.holder), "--user", "--net", "--preserve-credentials"}, command...)
}

func (m *machine) ip(lines ...string) {
	m.t.Helper()
	for _, line := range lines {
		m.must(append([]string{"ip"}, strings.Fields(line)...)...)
	}
}

func (m *machine) write(name string, data []byte) string {
	m.t.Helper()
	path := filepath.Join(m.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		m.t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o644); err != nil {
		m.t.Fatal(err)
	}
	return path
}

// output is what a process has printed so far.
type output struct {
	mu    sync.Mutex
	bytes bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.bytes.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.bytes.String()
}

type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr output
	exited         chan struct{}
}

func (m *machine) prepare(command ...string) *process {
	full := m.inside(command...)
	p := &process{Cmd: exec.Command(full[0], full[1:]...), t: m.t, exited: make(chan struct{})}
	p.Dir, p.Env, p.Stdout, p.Stderr = m.dir, m.env, &p.stdout, &p.stderr
	p.SysProcAttr, p.WaitDelay = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}, time.Second
	return p
}

// start runs a command until it exits or the test ends.
func (m *machine) start(command ...string) *process { return m.prepare(command...).launch() }

func (p *process) launch() *process {
	p.t.Helper()
	if err := p.Start(); err != nil {
		p.t.Fatal(err)
	}
	go func() {
		_ = p.Wait()
		close(p.exited)
	}()
	p.t.Cleanup(func() {
		p.kill()
		if p.t.Failed() && p.stderr.String() != "" {
			p.t.Logf("%v:\n%s", p.Args[6:], &p.stderr)
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill()
	<-p.exited
}

// exitCode waits for the process.
func (p *process) exitCode() int {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), patience)
	defer cancel()
	select {
	case <-p.exited:
	case <-ctx.Done():
		p.t.Fatalf("%v does not exit", p.Args[6:])
	}
	return p.ProcessState.ExitCode()
}

// succeeds waits for the process, and gives what it printed.
func (p *process) succeeds() string {
	p.t.Helper()
	if code := p.exitCode(); code != 0 {
		p.t.Fatalf("%v exits with %d: %s", p.Args[6:], code, &p.stderr)
	}
	return p.stdout.String()
}

func (m *machine) must(command ...string) string {
	m.t.Helper()
	return m.start(command...).succeeds()
}
