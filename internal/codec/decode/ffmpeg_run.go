package decode

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"time"
)

const (
	// ffmpegFilters log the first packet, and pass every sample on untouched.
	ffmpegFilters = "asplit[all][first];[first]aselect=not(n),ashowinfo,anullsink;[all]asetpts=N/SR/TB"
	// downsampleFilter resamples to the rate at which ffmpeg decodes DSD64.
	downsampleFilter = "aformat=sample_rates=352800"
	// timestampTimeout is how long to wait for the first packet's log line once audio has arrived.
	timestampTimeout = 10 * time.Second
)

// ffmpegRun is one ffmpeg process. It writes WAV to a pipe, and the WAV header gives the rate and the layout.
type ffmpegRun struct {
	cmd    *exec.Cmd
	input  ffmpegInput
	stdout *os.File
	log    *ffmpegLog
	exited chan struct{}

	output decoder
	first  ffmpegPacket
}

// ffmpegJob is what stays the same in all of a decoder's runs.
type ffmpegJob struct {
	program    string
	container  ffmpegFormat
	input      ffmpegInput
	downsample bool // the audio's own rate is above audio.MaxRate
}

func (j ffmpegJob) startRun(seekOptions []string) (*ffmpegRun, error) {
	input := j.input
	cmd := exec.Command(j.program, slices.Concat([]string{
		"-nostdin", "-hide_banner", "-nostats", "-loglevel", "repeat+level+info", "-copyts", "-noaccurate_seek",
		"-threads", "1", "-format_whitelist", j.container.demuxer,
	}, seekOptions)...)
	if j.container != anyAudio {
		cmd.Args = append(cmd.Args, "-f", j.container.demuxer)
	}
	filters := ffmpegFilters
	if j.downsample {
		filters = downsampleFilter + "," + filters
	}
	// A proxy must not be sent the loopback URL.
	cmd.Env = append(os.Environ(), "http_proxy=", "no_proxy=*", "AV_LOG_FORCE_NOCOLOR=1")
	cmd.WaitDelay = time.Second // in case ffmpeg is a script whose child keeps the log open
	if err := input.attach(cmd); err != nil {
		return nil, err
	}
	cmd.Args = append(cmd.Args, "-map", "0:a:0", "-map_metadata", "-1", "-filter_threads", "1", "-af", filters,
		"-c:a", "pcm_f32le", "-f", "wav", "pipe:1")

	// StdoutPipe will not do: Wait would close it with audio still unread.
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	defer writer.Close()
	run := &ffmpegRun{cmd: cmd, input: input, stdout: reader, log: newFFmpegLog(), exited: make(chan struct{})}
	cmd.Stdout = writer
	cmd.Stderr = run.log
	if err := cmd.Start(); err != nil {
		reader.Close()
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	go func() {
		defer close(run.exited)
		_ = cmd.Wait() // exitError reads the status
	}()
	return run, nil
}

// awaitAudio waits for the WAV header and the first packet's timestamp. It returns io.EOF if ffmpeg exits
// cleanly without any audio.
func (r *ffmpegRun) awaitAudio() error {
	src := &inputBuffer{reader: r.stdout, size: -1}
	output, err := pcmOpener(readWAVHeader)(src)
	if errors.Is(err, errTruncated) || (err == nil && len(src.peek(1)) == 0) {
		if err = r.exitError(); errors.Is(err, io.EOF) && r.log.reportedError() != nil {
			return r.log.reportedError()
		}
	}
	if err != nil {
		return err
	}
	r.output = output
	select {
	case r.first = <-r.log.firstPacket:
		return nil
	case <-time.After(timestampTimeout):
		return errors.New("this ffmpeg does not report timestamps: install another")
	}
}

// exitError waits for ffmpeg to exit after its output has ended, and returns the reason: io.EOF for a clean
// end.
func (r *ffmpegRun) exitError() error {
	<-r.exited
	if err := r.input.failure(); err != nil {
		return err
	}
	if !r.cmd.ProcessState.Success() {
		if err := r.log.reportedError(); err != nil {
			return err
		}
		return fmt.Errorf("ffmpeg failed: %v", r.cmd.ProcessState)
	}
	if r.log.sawEarlyEnd() {
		return errTruncated
	}
	return io.EOF
}

func (r *ffmpegRun) stop() {
	_ = r.cmd.Process.Kill() // fails only if the process has already exited
	r.stdout.Close()
	<-r.exited
}
