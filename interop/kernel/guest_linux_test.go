//go:build e2e

package kernel

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

// guestTimeout is several times what a script takes on an idle machine.
const guestTimeout = 12 * time.Minute

// qemu's devices. The USB cards take 16 bits at 48 kHz, and ALSA names them Audio, Audio_1 and so on.
const (
	usbController = "qemu-xhci"
	stereoUSB     = "usb-audio,audiodev=silent"
	surroundUSB   = "usb-audio,audiodev=silent,multi=on"
	hdaController = "intel-hda" // which ALSA names Intel
	hdaCodec      = "hda-duplex,audiodev=silent"
)

// idleCores holds the processor cores that no guest is using. qemu's two threads take turns, so they run several
// times as fast on one core as on two.
var idleCores = func() chan int {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		panic(err)
	}
	cores := make(chan int, allowed.Count())
	for core := 0; len(cores) < cap(cores); core++ {
		if allowed.IsSet(core) {
			cores <- core
		}
	}
	return cores
}()

// guest is the working folder of a virtual machine.
type guest struct {
	t   *testing.T
	dir string
}

func newGuest(t *testing.T) guest {
	t.Helper()
	e2e.Need(t, "qemu-system-x86_64", "taskset", "xz")
	g := guest{t, t.TempDir()}
	g.check(os.Mkdir(filepath.Join(g.dir, "bin"), 0o755))
	g.check(os.Symlink(testbed.Binary(t), filepath.Join(g.dir, "bin", "driftless")))
	return g
}

func (g guest) check(err error) {
	g.t.Helper()
	if err != nil {
		g.t.Fatal(err)
	}
}

func (g guest) write(name string, data []byte) {
	g.t.Helper()
	g.check(os.WriteFile(filepath.Join(g.dir, name), data, 0o644))
}

func (g guest) writeWAV(name string, channels int, samples []float32) {
	g.t.Helper()
	g.write(name, audio.WAV(audio.Format{Rate: rate, Layout: audio.DefaultLayout(channels)}, audio.S24LE, samples))
}

func (g guest) read(name string) []byte {
	g.t.Helper()
	data, err := os.ReadFile(filepath.Join(g.dir, name))
	g.check(err)
	return data
}

// run boots a machine with the devices, and runs a script that must succeed. testdata/init has its functions.
func (g guest) run(script string, devices ...string) {
	g.t.Helper()
	g.write("script", []byte(script))
	core := <-idleCores
	defer func() { idleCores <- core }()
	args := []string{"--cpu-list", strconv.Itoa(core), "testdata/guest", g.dir, "-audiodev", "none,id=silent"}
	for _, device := range devices {
		args = append(args, "-device", device)
	}
	ctx, cancel := context.WithTimeout(g.t.Context(), guestTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, "taskset", args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) } // qemu too
	console, err := cmd.CombinedOutput()
	g.t.Cleanup(func() { g.logIfFailed(console) })
	g.check(err)
}

func (g guest) logIfFailed(console []byte) {
	if !g.t.Failed() {
		return
	}
	g.t.Logf("the console:\n%s", console)
	logs, _ := filepath.Glob(filepath.Join(g.dir, "*.log")) // the patterns are well formed
	statuses, _ := filepath.Glob(filepath.Join(g.dir, "status.json"))
	for _, path := range slices.Concat(logs, statuses) {
		g.t.Logf("%s:\n%s", filepath.Base(path), g.read(filepath.Base(path)))
	}
}
