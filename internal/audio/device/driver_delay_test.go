package device

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// dmixStatus returns the kernel's status of a device with a buffer of 16384 frames, to which dmix plays.
func dmixStatus(pointer, driverDelay int) string {
	const format = "state: RUNNING\nowner_pid   : 211\ntrigger_time: 9.281150233\ntstamp      : 0.000000000\n" +
		"delay       : %d\navail       : %d\navail_max   : 99999\n-----\nhw_ptr      : %d\nappl_ptr    : 0\n"
	return fmt.Sprintf(format, driverDelay-pointer, pointer+16384, pointer)
}

// changingFile has other contents at each reading.
type changingFile []string

func (f *changingFile) ReadAt(p []byte, _ int64) (int, error) {
	n := copy(p, (*f)[0])
	*f = (*f)[1:]
	return n, io.EOF
}

func (f *changingFile) Close() error { return nil }

// levels returns a function that gives each delay in turn.
func levels(delays ...int) func() (BufferLevel, error) {
	return func() (BufferLevel, error) {
		level := BufferLevel{Buffered: delays[0], Delay: delays[0]}
		delays = delays[1:]
		return level, nil
	}
}

func TestTheDriversDelayIsAddedAtOurRate(t *testing.T) {
	dir := t.TempDir()
	const params = "access: MMAP_INTERLEAVED\nformat: S16_LE\nsubformat: STD\nchannels: 2\nrate: 48000 (48000/1)\n" +
		"period_size: 1024\nbuffer_size: 16384\n"
	must(t, os.WriteFile(filepath.Join(dir, "hw_params"), []byte(params), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "status"), []byte(dmixStatus(480000, 768)), 0o600))
	for rate, want := range map[int]int{48000: 5768, 96000: 6536} {
		d, err := openDriverDelay(dir, rate)
		must(t, err)
		if got, err := d.addTo(levels(5000)); err != nil || got != (BufferLevel{Buffered: 5000, Delay: want}) {
			t.Errorf("at %d Hz: %+v, %v", rate, got, err)
		}
		must(t, d.status.Close())
	}
	must(t, os.WriteFile(filepath.Join(dir, "hw_params"), []byte("closed\n"), 0o600))
	if _, err := openDriverDelay(dir, 48000); err == nil {
		t.Error("a closed device has a delay")
	}
}

func TestFramesTakenDuringAReadingAreCountedOnce(t *testing.T) {
	status := changingFile{dmixStatus(48000, 500), dmixStatus(48288, 788), dmixStatus(48288, 788), "closed\n"}
	d := driverDelay{status: &status, bufferSize: 16384, scale: 1}
	if got, err := d.addTo(levels(5000, 5000-288)); err != nil || got.Delay != 5500 {
		t.Errorf("%+v, %v", got, err)
	}
	if _, err := d.addTo(levels(5000)); !errors.Is(err, syscall.ENODEV) {
		t.Errorf("once the device is closed: %v", err)
	}
}
