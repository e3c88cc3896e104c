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
	"github.com/driftless/driftless/renderer"
)

// The clock of a suspended host stands still, and that of a stopped process does not. So where a host is to
// sleep, its daemon is a copy of the test binary, whose clock the test holds back through shared memory.

const sleeperVariable = "DRIFTLESS_TEST_SLEEPER" // a speaker's name, or "source"

func init() {
	name := os.Getenv(sleeperVariable)
	if name == "" {
		return
	}
	if err := startSleeper(name); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Fprintln(os.Stderr, "ready")
	select {}
}

func startSleeper(name string) error {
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

// timeAsleep is shared by all who ask with the same folder.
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

// victim is a machine on which things can go wrong: a source's, or a room's.
type victim struct {
	*machine
	room   *room // nil for a source
	daemon *process
	sleeps bool // its daemon is one that can, and not the binary
}

func (l *lan) victimRoom(name string, ppm float64, sleeps bool) *victim {
	r := l.emptyRoom(name, ppm, "frail 1")
	return (&victim{machine: r.machine, room: r, sleeps: sleeps}).withSmallDisk()
}

func (l *lan) victimHub(sleeps bool) *victim {
	return (&victim{machine: l.machine("hub"), sleeps: sleeps}).withSmallDisk()
}

func (v *victim) disk() string { return v.dir + "/.local" }

// withSmallDisk puts the state folder on a file system that only this machine sees.
func (v *victim) withSmallDisk() *victim {
	v.t.Helper()
	const mount = `mkdir "$0" && mount -t tmpfs -o size=64k none "$0" && echo && exec sleep infinity`
	v.holder = hold(v.t, "mount namespaces", v.inside("unshare", "--mount", "sh", "-c", mount, v.disk())...)
	v.ownMounts = true
	return v
}

func (v *victim) boot() {
	v.t.Helper()
	self, err := os.Executable()
	v.check(err)
	switch {
	case v.sleeps && v.room != nil:
		v.daemon = v.start("env", sleeperVariable+"="+v.name, self)
	case v.sleeps:
		v.daemon = v.start("env", sleeperVariable+"=source", self)
	case v.room != nil:
		v.daemon = v.driftless("speaker", "--name", v.name)
	default:
		v.daemon = v.driftless("source")
	}
	if v.room != nil {
		v.room.speaker = v.daemon
	}
	v.daemon.awaitLog("ready")
}

// The faults. Each gives what ends it.

func (v *victim) crash() (mend func()) {
	if v.room != nil {
		v.room.pullPlug()
	} else {
		v.daemon.kill()
	}
	return v.boot
}

func (v *victim) pullCable() (mend func()) {
	v.bridge.ip("link set " + v.port + " down")
	return func() { v.bridge.ip("link set " + v.port + " up") }
}

// sleep leaves the link up, so that nothing is announced on waking.
func (v *victim) sleep() (mend func()) {
	slept, err := timeAsleep(v.dir)
	v.check(err)
	v.check(v.daemon.Process.Signal(syscall.SIGSTOP))
	eventually(v.t, "the daemon to stand still", v.daemon.isStopped)
	since := now()
	return func() {
		if v.sleeps {
			slept.Add(int64(now().Sub(since)))
		}
		if v.room != nil && !v.room.cardIsFree() {
			v.write("card.suspended", nil)
		}
		v.check(v.daemon.Process.Signal(syscall.SIGCONT))
	}
}

func (p *process) isStopped() bool {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", p.Process.Pid))
	for _, path := range threads {
		if stat, err := os.ReadFile(path); err == nil && !strings.Contains(string(stat), ") T ") {
			return false
		}
	}
	return true
}

// moveHouse goes to and fro between two addresses.
func (v *victim) moveHouse() (mend func()) {
	var last int
	_, err := fmt.Sscanf(v.address, "192.168.77.%d", &last)
	v.check(err)
	v.renumber(fmt.Sprint("192.168.77.", last^128))
	return func() {}
}

// loseEvents has a source's machine refuse whatever starts with "NOTI", after the 32 bytes of Linux's TCP header.
func (v *victim) loseEvents() (mend func()) {
	v.filter("tcp dport 7480 @th,256,32 0x4e4f5449 counter reject with tcp reset")
	return func() { v.filter() }
}

func (v *victim) fillDisk() (mend func()) {
	v.start("cp", "/dev/zero", v.disk()+"/filler").exitCode()
	return func() { v.must("rm", v.disk()+"/filler") }
}

func (v *victim) lockDisk() (mend func()) {
	// It is refused while a file is being written.
	eventually(v.t, "the disk to be read-only", func() bool { return v.start("mount", "-o", "remount,bind,ro", v.disk()).exitCode() == 0 })
	return func() { v.must("mount", "-o", "remount,bind,rw", v.disk()) }
}

func (v *victim) markCard(how string) (mend func()) {
	path := v.write("card."+how, nil)
	return func() { v.check(os.Remove(path)) }
}

func (v *victim) unplugCard() (mend func()) { return v.markCard("gone") }
func (v *victim) occupyCard() (mend func()) { return v.markCard("busy") }
func (v *victim) stallCard() (mend func())  { return v.markCard("stalled") }
