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
	// stampPatience is how far the log may lag behind the audio.
	stampPatience = 10 * time.Second
)

// ffmpegRun is one process. It writes WAV, whose header gives the rate and the layout.
type ffmpegRun struct {
	cmd    *exec.Cmd
	feed   ffmpegFeed
	stdout *os.File
	log    *ffmpegLog
	exited chan struct{}

	output decoder
	first  ffmpegPacket
}

func startFFmpeg(program, demuxer string, feed ffmpegFeed, seekOptions []string) (*ffmpegRun, error) {
	cmd := exec.Command(program, slices.Concat([]string{
		"-nostdin", "-hide_banner", "-nostats", "-loglevel", "repeat+level+info", "-copyts", "-noaccurate_seek",
		"-threads", "1", "-format_whitelist", demuxer, "-f", demuxer,
	}, seekOptions)...)
	// A proxy must not be sent the loopback URL.
	cmd.Env = append(os.Environ(), "http_proxy=", "no_proxy=*", "AV_LOG_FORCE_NOCOLOR=1")
	cmd.WaitDelay = time.Second // in case ffmpeg is a script whose child keeps the log open
	if err := feed.attach(cmd); err != nil {
		return nil, err
	}
	cmd.Args = append(cmd.Args, "-map", "0:a:0", "-map_metadata", "-1", "-filter_threads", "1", "-af", ffmpegFilters,
		"-c:a", "pcm_f32le", "-f", "wav", "pipe:1")

	// The pipe is ours, as Wait would close the command's own with audio still in it.
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	defer writer.Close()
	run := &ffmpegRun{cmd: cmd, feed: feed, stdout: reader, log: newFFmpegLog(), exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = writer, run.log
	if err := cmd.Start(); err != nil {
		reader.Close()
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	go func() {
		defer close(run.exited)
		_ = cmd.Wait() // outcome reads the status
	}()
	return run, nil
}

// awaitAudio returns io.EOF if ffmpeg ends well without any.
func (r *ffmpegRun) awaitAudio() error {
	src := &source{reader: r.stdout, size: -1}
	output, err := pcmOpener(readWAVHeader)(src)
	if errors.Is(err, errCutShort) || (err == nil && len(src.peek(1)) == 0) {
		if err = r.outcome(); errors.Is(err, io.EOF) && r.log.complaint() != nil {
			return r.log.complaint()
		}
	}
	if err != nil {
		return err
	}
	r.output = output
	select {
	case r.first = <-r.log.firstPacket:
		return nil
	case <-time.After(stampPatience):
		return errors.New("this ffmpeg does not report timestamps: install another")
	}
}

// outcome is for when the output has ended. It is io.EOF if all went well.
func (r *ffmpegRun) outcome() error {
	<-r.exited
	if err := r.feed.failure(); err != nil {
		return err
	}
	if !r.cmd.ProcessState.Success() {
		if err := r.log.complaint(); err != nil {
			return err
		}
		return fmt.Errorf("ffmpeg failed: %v", r.cmd.ProcessState)
	}
	if r.log.sawEarlyEnd() {
		return errCutShort
	}
	return io.EOF
}

func (r *ffmpegRun) stop() {
	_ = r.cmd.Process.Kill() // it may have ended
	r.stdout.Close()
	<-r.exited
}
