//go:build linux && (e2e || bench)

package testbed

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// checkRunning ends the test if the process has exited, or else if reading its usage gave an error.
func (p *Process) checkRunning(err error) {
	p.T.Helper()
	select {
	case <-p.Exited:
		p.T.Fatalf("%v has exited: %v", p, p.ProcessState)
	default:
	}
	if err != nil {
		p.T.Fatal(err)
	}
}

// CPUTime returns the processor time that all the threads of the process have used, to the nanosecond.
func (p *Process) CPUTime() time.Duration {
	p.T.Helper()
	const cpuClockSched = 2 // with the process id, this names the clock that clock_getcpuclockid(3) gives
	var used unix.Timespec
	p.checkRunning(unix.ClockGettime(int32(^p.Process.Pid<<3|cpuClockSched), &used))
	return time.Duration(used.Nano())
}

// ProcNumbers reads count numbers that follow a label in one of the process's files under /proc.
func (p *Process) ProcNumbers(file, label string, count int) []float64 {
	p.T.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.Process.Pid, file))
	p.checkRunning(err)
	_, rest, _ := strings.Cut(string(text), label)
	reader := strings.NewReader(rest)
	numbers := make([]float64, count)
	for i := range numbers {
		_, err = fmt.Fscan(reader, &numbers[i])
		p.checkRunning(err)
	}
	return numbers
}

// MegabitsOver waits for a duration, and returns the Mbit/s that the process's machine sent meanwhile.
func (p *Process) MegabitsOver(d time.Duration) float64 {
	sentBytes := func() float64 { return p.ProcNumbers("net/dev", "eth0:", 9)[8] }
	before := sentBytes()
	from := Now()
	time.Sleep(d)
	return (sentBytes() - before) * 8 / 1e6 / Now().Sub(from).Seconds()
}

// ResidentMiB returns the process's resident memory.
func (p *Process) ResidentMiB() float64 { return p.ProcNumbers("status", "VmRSS:", 1)[0] / 1024 }

// PeakMiB returns the most resident memory that the process has had.
func (p *Process) PeakMiB() float64 { return p.ProcNumbers("status", "VmHWM:", 1)[0] / 1024 }

// Descriptors returns the number of the process's open file descriptors.
func (p *Process) Descriptors() int {
	p.T.Helper()
	entries, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.Process.Pid))
	p.checkRunning(err)
	return len(entries)
}
