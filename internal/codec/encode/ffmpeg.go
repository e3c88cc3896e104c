package encode

import (
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
)

// process is an ffmpeg that encodes from one pipe to another.
type process struct {
	io.WriteCloser
	command *exec.Cmd
}

func startFFmpeg(s Spec, codec []string, out io.Writer) (io.WriteCloser, error) {
	command := exec.Command("ffmpeg", slices.Concat([]string{
		"-v", "quiet", "-protocol_whitelist", "pipe", "-probesize", "32", "-analyzeduration", "0",
		"-f", "s16le", "-ar", strconv.Itoa(s.Rate), "-ac", "2", "-i", "pipe:0", "-fflags", "+bitexact", "-flush_packets", "1",
	}, codec, []string{"pipe:1"})...)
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

// Close returns once nothing more will be written.
func (p process) Close() error {
	_ = p.command.Process.Kill() // it may have ended by itself
	_ = p.command.Wait()
	return nil
}
