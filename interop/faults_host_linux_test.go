//go:build e2e

package interop

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
	"github.com/driftless/driftless/renderer"
)

// suspendableVariable makes a copy of the test binary run as a speaker of the given name, or as the source. The
// clock of a suspended host stands still, but that of a stopped process does not. So a host that is to be
// suspended runs such a copy, whose clock the test sets back through shared memory.
const suspendableVariable = "DRIFTLESS_TEST_SLEEPER"

func init() {
	name := os.Getenv(suspendableVariable)
	if name == "" {
		return
	}
	if err := startSuspendable(name); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Fprintln(os.Stderr, "ready")
	select {}
}

func startSuspendable(name string) error {
	slept, err := timeAsleep(os.Getenv("HOME"))
	if err != nil {
		return err
	}
	ctx := simhost.With(context.Background(), simhost.Host{Clock: clock.Local{Slept: slept}})
	if name == "source" {
		_, err = controlpoint.New(ctx, controlpoint.Config{Temporary: true})
	} else {
		_, err = renderer.New(ctx, renderer.Config{Name: name, Output: "alsa"})
	}
	return err
}

// timeAsleep returns a counter of nanoseconds spent suspended, shared by all processes that ask with the same
// folder.
func timeAsleep(dir string) (*atomic.Int64, error) {
	file, err := os.OpenFile(filepath.Join(dir, "slept"), os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := file.Truncate(8); err != nil {
		return nil, err
	}
	memory, err := syscall.Mmap(int(file.Fd()), 0, 8, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	return (*atomic.Int64)(unsafe.Pointer(&memory[0])), nil
}

// faultyHost is a source's or a room's machine on which the test can cause faults.
type faultyHost struct {
	*testbed.Machine
	room        *testbed.Room // nil for a source
	daemon      *testbed.Process
	suspendable bool // its daemon is a copy of the test binary: see suspendableVariable
}

func newFaultyRoom(l *testbed.LAN, name string, ppm float64, suspendable bool) *faultyHost {
	r := l.EmptyRoom(name, ppm, "frail 1")
	return (&faultyHost{Machine: r.Machine, room: r, suspendable: suspendable}).withSmallDisk()
}

func newFaultyHub(l *testbed.LAN, suspendable bool) *faultyHost {
	return (&faultyHost{Machine: l.Machine("hub"), suspendable: suspendable}).withSmallDisk()
}

func (v *faultyHost) disk() string { return v.Dir + "/.local" }

// withSmallDisk puts the state folder on a file system that only this machine sees.
func (v *faultyHost) withSmallDisk() *faultyHost {
	v.T.Helper()
	v.MountSmallDisk(v.disk())
	return v
}

// boot starts the daemon, and waits until it is ready.
func (v *faultyHost) boot() {
	v.T.Helper()
	self := testbed.TestBinary(v.T)
	switch {
	case v.suspendable && v.room != nil:
		v.daemon = v.Start("env", suspendableVariable+"="+v.Name, self)
	case v.suspendable:
		v.daemon = v.Start("env", suspendableVariable+"=source", self)
	case v.room != nil:
		v.daemon = v.StartDriftless("speaker", "--name", v.Name)
	default:
		v.daemon = v.StartDriftless("source")
	}
	if v.room != nil {
		v.room.Speaker = v.daemon
	}
	v.daemon.AwaitLog("ready")
}

// Each of the following methods causes a fault, and returns the function that ends it.

func (v *faultyHost) crash() (undo func()) {
	if v.room != nil {
		v.room.PullPlug()
	} else {
		v.daemon.Kill()
	}
	return v.boot
}

func (v *faultyHost) pullCable() (undo func()) {
	v.SetBridgePort("down")
	return func() { v.SetBridgePort("up") }
}

// suspend stops the daemon and its clock. The link stays up, so no change of network tells the daemon that it has
// woken.
func (v *faultyHost) suspend() (undo func()) {
	slept, err := timeAsleep(v.Dir)
	v.Check(err)
	v.daemon.Signal(syscall.SIGSTOP)
	testbed.Eventually(v.T, "the daemon to stand still", func() bool { return isStopped(v.daemon) })
	since := testbed.Now()
	return func() {
		if v.suspendable {
			slept.Add(int64(testbed.Now().Sub(since)))
		}
		if v.room != nil && !v.room.CardIsFree() {
			v.Write("card.suspended", nil)
		}
		v.daemon.Signal(syscall.SIGCONT)
	}
}

func isStopped(p *testbed.Process) bool {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", p.Process.Pid)) // the pattern is valid
	for _, path := range threads {
		if stat, err := os.ReadFile(path); err == nil && !strings.Contains(string(stat), ") T ") {
			return false
		}
	}
	return true
}

// changeAddress alternates between two addresses.
func (v *faultyHost) changeAddress() (undo func()) {
	var last int
	_, err := fmt.Sscanf(v.Address, "192.168.77.%d", &last)
	v.Check(err)
	v.Renumber(fmt.Sprint("192.168.77.", last^128))
	return func() {}
}

// loseEvents makes a source's machine refuse GENA events: segments that start with "NOTI" after Linux's 32-byte
// TCP header.
func (v *faultyHost) loseEvents() (undo func()) {
	v.Filter("tcp dport 7480 @th,256,32 0x4e4f5449 counter reject with tcp reset")
	return func() { v.Filter() }
}

func (v *faultyHost) fillDisk() (undo func()) {
	v.Start("cp", "/dev/zero", v.disk()+"/padding").ExitCode()
	return func() { v.Run("rm", v.disk()+"/padding") }
}

func (v *faultyHost) lockDisk() (undo func()) {
	// The kernel refuses the remount while a file is open for writing.
	testbed.Eventually(v.T, "the disk to be read-only", func() bool {
		return v.Start("mount", "-o", "remount,bind,ro", v.disk()).ExitCode() == 0
	})
	return func() { v.Run("mount", "-o", "remount,bind,rw", v.disk()) }
}

// markCard makes one of the marker files that testdata/card.c looks for.
func (v *faultyHost) markCard(how string) (undo func()) {
	path := v.Write("card."+how, nil)
	return func() { v.Check(os.Remove(path)) }
}

func (v *faultyHost) unplugCard() (undo func()) { return v.markCard("gone") }
func (v *faultyHost) occupyCard() (undo func()) { return v.markCard("busy") }
func (v *faultyHost) stallCard() (undo func())  { return v.markCard("stalled") }
