//go:build linux && (e2e || bench)

package testbed

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
)

// Machine is a simulated host: a network namespace and a home folder.
type Machine struct {
	T                  *testing.T
	Name, Address, Dir string
	// Env is the whole environment of the programs that the machine runs.
	Env []string
	// NamespacePID is the id of the process that keeps the machine's namespaces alive.
	NamespacePID int
	// Binary, if set, is the driftless binary that this machine runs in place of the default.
	Binary string

	ownMounts  bool // it has a mount namespace too
	bridge     *Machine
	bridgePort string
	wifi       *switchClient // nil on a wired LAN
}

// newMachine makes a machine in the namespaces that the unshare command creates.
func newMachine(t *testing.T, name string, unshare ...string) *Machine {
	t.Helper()
	pid := HoldNamespaces(t, "user and network namespaces", append(unshare, "sh", "-c", "echo; exec sleep infinity")...)
	m := &Machine{T: t, Name: name, Dir: t.TempDir(), NamespacePID: pid}
	m.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + m.Dir, "LANG=C.UTF-8"}
	m.IP("link set lo up")
	return m
}

// inside wraps a command so that it runs in the machine's namespaces.
func (m *Machine) inside(command ...string) []string {
	nsenter := []string{
		"nsenter", "--target", strconv.Itoa(m.NamespacePID), "--user", "--net", "--preserve-credentials",
	}
	if m.ownMounts {
		nsenter = append(nsenter, "--mount", "--wd="+m.Dir)
	}
	return append(nsenter, command...)
}

// MountSmallDisk makes a folder, and mounts there a 64 KiB file system that only this machine sees.
func (m *Machine) MountSmallDisk(path string) {
	m.T.Helper()
	const mount = `mkdir "$0" && mount -t tmpfs -o size=64k none "$0" && echo && exec sleep infinity`
	m.NamespacePID = HoldNamespaces(m.T, "mount namespaces", m.inside("unshare", "--mount", "sh", "-c", mount, path)...)
	m.ownMounts = true
}

// Check ends the test if there is an error.
func (m *Machine) Check(err error) {
	m.T.Helper()
	if err != nil {
		m.T.Fatal(err)
	}
}

// Write writes a file in the machine's folder, and returns its path.
func (m *Machine) Write(name string, data []byte) string {
	m.T.Helper()
	path := filepath.Join(m.Dir, name)
	m.Check(os.MkdirAll(filepath.Dir(path), 0o755))
	m.Check(os.WriteFile(path, data, 0o644))
	return path
}

// Read returns a file from the machine's folder, or nil if there is no such file yet.
func (m *Machine) Read(name string) []byte {
	m.T.Helper()
	data, err := os.ReadFile(filepath.Join(m.Dir, name))
	if !errors.Is(err, fs.ErrNotExist) {
		m.Check(err)
	}
	return data
}

// Tone is the frequency, in hertz, of the probe that most tests play.
const Tone = 1000

// Stereo48 is the format that most tests play.
var Stereo48 = audio.Format{Rate: 48000, Layout: audio.Stereo}

// WriteProbe writes a 16-bit WAV file of sim.Probe, and returns its path. The probe has noise on the left, from
// which lag is measured, and a tone on the right, which shows any glitch.
func (m *Machine) WriteProbe(name string, rate int, length time.Duration, hertz float64) string {
	format := audio.Format{Rate: rate, Layout: audio.Stereo}
	return m.Write(name, audio.WAV(format, audio.S16LE, sim.Probe(rate, length, hertz)))
}

// Prepare returns a process that has not been launched, so that the caller can set up its input and output.
func (m *Machine) Prepare(command ...string) *Process {
	full := m.inside(command...)
	p := &Process{Cmd: exec.Command(full[0], full[1:]...), T: m.T, command: command, Exited: make(chan struct{})}
	p.Dir = m.Dir
	p.Env = m.Env
	p.Stdout = &p.Out
	p.Stderr = &p.Log
	p.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.WaitDelay = time.Second
	return p
}

// Start starts a command, which runs until it exits or the test ends.
func (m *Machine) Start(command ...string) *Process { return m.Prepare(command...).Launch() }

// Run runs a command that must succeed, and returns its standard output.
func (m *Machine) Run(command ...string) string {
	m.T.Helper()
	return m.Start(command...).Succeeds()
}
