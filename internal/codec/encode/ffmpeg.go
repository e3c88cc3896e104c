package encode

import (
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
)

// process is an ffmpeg subprocess that encodes from its standard input to its standard output.
type process struct {
	io.WriteCloser
	command *exec.Cmd
}

func startFFmpeg(s Spec, codec []string, out io.Writer) (io.WriteCloser, error) {
	input := []string{
		"-v", "quiet", "-protocol_whitelist", "pipe", "-probesize", "32", "-analyzeduration", "0",
		"-f", "s16le", "-ar", strconv.Itoa(s.Rate), "-ac", "2", "-i", "pipe:0",
	}
	output := []string{"-fflags", "+bitexact", "-flush_packets", "1"}
	command := exec.Command("ffmpeg", slices.Concat(input, output, codec, []string{"pipe:1"})...)
	command.Stdout = out
	in, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("%s needs ffmpeg: %w", s.Codec, err)
	}
	return process{in, command}, nil
}

// Close kills ffmpeg, and returns once its last output has been written.
func (p process) Close() error {
	_ = p.command.Process.Kill() // fails only if the process has already exited
	_ = p.command.Wait()         // reports the kill; an earlier exit has already failed a Write
	return nil
}
