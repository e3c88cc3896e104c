package decode

import (
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

const (
	// maxScanForLength is the size of the largest file without an index that is read through to find its
	// length.
	maxScanForLength = 32 << 20
	// maxTail is the most audio that measureTail decodes before it gives up.
	maxTail = 10 * time.Minute
	// ffmpegPreRoll is how much is decoded before the target of a seek, so that a lossy codec's state has
	// settled.
	ffmpegPreRoll = 500 * time.Millisecond
)

// ffmpegInput delivers the input's bytes to ffmpeg, which is never given the real path or URL.
type ffmpegInput interface {
	// attach adds the input to a command that has not been started.
	attach(cmd *exec.Cmd) error
	// failure returns the error from reading the input, if any. To ffmpeg such an error looks like the end.
	failure() error
	// close frees the resources. It is called after the input has been closed and ffmpeg has exited.
	close()
}

// ffmpegDecoder decodes with an ffmpeg subprocess, and starts a new one for every seek.
type ffmpegDecoder struct {
	program   string
	container ffmpegFormat
	input     ffmpegInput
	spool     *spool // nil unless the input had to be copied
	run       *ffmpegRun

	format audio.Format
	origin ffmpegPacket // the file's first packet, whose timestamp is frame 0
	length int64
}

func findFFmpeg() (path string, found bool) {
	path, err := exec.LookPath("ffmpeg")
	return path, err == nil
}

// openWithFFmpeg rewinds src to its mark and decodes it with ffmpeg. If ffmpeg is not installed, the error is
// container itself. A decoder that is returned with an error must still be released.
func openWithFFmpeg(src *inputBuffer, container ffmpegFormat) (decoder, error) {
	program, found := findFFmpeg()
	if !found {
		return nil, container
	}
	d := &ffmpegDecoder{program: program, container: container, length: -1}
	if err := d.connect(src); err != nil {
		return d, err
	}
	var tail ffmpegPacket
	cheapToMeasure := container.seekMethod == seekByIndex || container.seekMethod == seekRequired ||
		src.size <= maxScanForLength
	if src.seekable() && cheapToMeasure {
		tail, d.length = d.measureTail()
	}
	if err := d.start(); errors.Is(err, io.EOF) {
		return d, fmt.Errorf("ffmpeg found no audio in this %s file", container.name)
	} else if err != nil {
		return d, err
	}
	d.format = d.run.output.Format()
	d.origin = d.run.first
	if d.length >= 0 {
		d.length += d.frameOf(tail)
	}
	return d, nil
}

// connect chooses how ffmpeg reads src: over loopback HTTP if it can seek, and otherwise through a pipe. A
// format that cannot be read from a pipe is first copied to a temporary file.
func (d *ffmpegDecoder) connect(src *inputBuffer) (err error) {
	if err := src.rewind(); err != nil {
		return err
	}
	if !src.seekable() && d.container.seekMethod == seekRequired {
		if d.spool, err = spoolInput(src, maxSpoolSize); err != nil {
			return fmt.Errorf("this %s file must be copied first, as its sender cannot seek: %w", d.container.name, err)
		}
	}
	if !src.seekable() {
		d.input = &pipeInput{src: src}
		return nil
	}
	input, err := newLoopbackInput(src)
	if err == nil {
		d.input = input
	}
	return err
}

// measureTail decodes from a packet near the end, and returns that packet and the number of frames from it to
// the end. The duration that ffmpeg prints will not do, as it is rounded or guessed. On any error frames is
// -1: the length is then unknown, and an error that matters recurs during playback.
func (d *ffmpegDecoder) measureTail() (from ffmpegPacket, frames int64) {
	options := []string{"-sseof", "-1"}
	if d.container.seekMethod == seekByDecoding {
		options = nil
	}
	if d.start(options...) != nil || !d.run.log.hasDuration() {
		return from, -1
	}
	format := d.run.output.Format()
	for frames < format.Frames(maxTail) {
		block, err := d.nextBlock()
		if errors.Is(err, io.EOF) {
			return d.run.first, frames
		} else if err != nil {
			break
		}
		frames += int64(len(block) / format.Channels())
	}
	return from, -1
}

// frameOf returns the number of a packet's first frame. Some containers round timestamps to milliseconds. If
// all packets have one length, the nearest multiple of that length undoes the rounding.
func (d *ffmpegDecoder) frameOf(packet ffmpegPacket) int64 {
	frame := packet.pts - d.origin.pts
	size := packet.frames
	// Other lengths are those of a trimmed packet, or of a codec that varies them.
	regular := size == d.origin.frames && size >= 512 && size%64 == 0
	if regular && d.container.roundsTimestamps() {
		nearest := (frame + size/2) / size * size
		if max(nearest-frame, frame-nearest) <= d.format.Frames(2*time.Millisecond) {
			return nearest
		}
	}
	return frame
}

// start replaces the running ffmpeg with a new one. It returns io.EOF if there is no audio at the position
// that seekOptions select.
func (d *ffmpegDecoder) start(seekOptions ...string) (err error) {
	d.stop()
	if d.run, err = startFFmpeg(d.program, d.container.demuxer, d.input, seekOptions); err != nil {
		return err
	}
	return d.run.awaitAudio()
}

func (d *ffmpegDecoder) stop() {
	if d.run != nil {
		d.run.stop()
		d.run = nil
	}
}

func (d *ffmpegDecoder) Format() audio.Format { return d.format }

func (d *ffmpegDecoder) Length() int64 { return d.length }

func (d *ffmpegDecoder) nextBlock() ([]float32, error) {
	if d.run == nil {
		return nil, io.ErrClosedPipe
	}
	block, err := d.run.output.nextBlock()
	if err != nil {
		return nil, d.run.exitError()
	}
	return block, nil
}

// seekNear asks ffmpeg to seek to before frame, and learns where it landed from the first timestamp. Some
// demuxers land late or fail, so each further try starts 8 times as far before frame. The last resort is the
// start of the file.
func (d *ffmpegDecoder) seekNear(frame int64) (int64, error) {
	if d.length >= 0 && frame >= d.length {
		return frame, io.EOF
	}
	preRoll := d.format.Frames(ffmpegPreRoll)
	for margin := 2 * preRoll; margin < frame && d.container.seekMethod != seekByDecoding; margin *= 8 {
		seconds := float64(d.origin.pts+frame-margin) / float64(d.format.Rate)
		err := d.start("-seek_timestamp", "1", "-ss", strconv.FormatFloat(seconds, 'f', 3, 64))
		if err != nil {
			if failure := d.input.failure(); failure != nil {
				return 0, failure
			}
			continue
		}
		if d.run.output.Format() != d.format {
			return 0, errors.New("cannot seek there, as the audio changes its format on the way")
		}
		if landed := d.frameOf(d.run.first); landed <= frame-preRoll {
			return landed, nil
		}
	}
	return 0, d.start()
}

func (d *ffmpegDecoder) release() {
	d.stop()
	if d.input != nil {
		d.input.close()
	}
	if d.spool != nil {
		d.spool.close()
	}
}
