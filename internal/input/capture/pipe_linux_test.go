package capture

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/audio"
)

func namedPipe(t *testing.T) (in *Input, write func(...[]byte)) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, unix.Mkfifo(path, 0o600))
	in, err := Pipe(path, Raw{})
	must(t, err)
	return in, func(data ...[]byte) { must(t, os.WriteFile(path, slices.Concat(data...), 0)) }
}

func TestANamedPipeOutlivesItsWriters(t *testing.T) {
	in, write := namedPipe(t)
	l := receiveFrom(t, served(t, in))
	samples := ramp(1000)
	// The last byte could begin a header, so its frame comes only once the end of file has been seen.
	raw := audio.S16LE.Append(nil, samples)
	last := float32(int16('R')<<8) / (1 << 15)
	write(raw, []byte("\x00\x00\x00R"))
	at := l.expect(0, cd, slices.Concat(samples, []float32{0, last}))
	write()
	write(raw, []byte{1})
	at = l.expect(at, cd, samples)
	write(audio.WAV(mono, audio.S24LE, samples))
	at = l.expect(at, mono, samples)
	write(raw)
	l.expect(at, cd, samples)
	in.Close()
	if l.outcome() == nil {
		t.Error("a command that has gone passes for a clean end")
	}
}

func TestWritersThatLeaveNoEndOfFileAreToldApart(t *testing.T) {
	in, write := namedPipe(t)
	samples := ramp(500)
	whole := audio.WAV(mono, audio.S16LE, samples)
	write(whole[:len(whole)-200])
	write(whole)
	write(audio.S16LE.Append(nil, samples))
	l := receiveFrom(t, served(t, in))
	l.expect(l.expect(l.expect(0, mono, samples[:400]), mono, samples), cd, samples)
	if len(l.warnings) != 1 || !strings.Contains(l.warnings[0], "cut short") {
		t.Errorf("got the warnings %q", l.warnings)
	}
}

func TestAProcessSubstitutionEndsWithItsWriter(t *testing.T) {
	reader, writer, err := os.Pipe()
	must(t, err)
	defer reader.Close()
	samples := ramp(1000)
	_, err = writer.Write(audio.S16LE.Append(nil, samples))
	must(t, err)
	writer.Close()
	in, err := Pipe(fmt.Sprint("/dev/fd/", reader.Fd()), Raw{})
	must(t, err)
	l := receiveFrom(t, served(t, in))
	l.expect(0, cd, samples)
	must(t, l.outcome())
}

func TestATerminalIsRefused(t *testing.T) {
	terminal, err := os.Open("/dev/ptmx")
	if err != nil {
		t.Skip("this test needs a pseudo-terminal")
	}
	defer terminal.Close()
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = terminal
	if _, err := Stdin(Raw{}); err == nil || !strings.Contains(err.Error(), "pipe sound into it") {
		t.Errorf("got %v", err)
	}
}
