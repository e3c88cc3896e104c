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
	// maxDecodeForSeek is how far into a file that seeks only roughly a target is reached by decoding. That covers
	// songs, and takes a few seconds at most.
	maxDecodeForSeek = 10 * time.Minute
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
	ffmpegJob
	spool *spool // nil unless the input had to be copied
	run   *ffmpegRun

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
	job := ffmpegJob{program: program, container: container, downsample: container.isAboveMaxRate()}
	d := &ffmpegDecoder{ffmpegJob: job, length: -1}
	if err := d.connect(src); err != nil {
		return d, err
	}
	var tail ffmpegPacket
	var tailFormat audio.Format
	if src.seekable() && (container.hasIndex() || src.size <= maxScanForLength) {
		tail, tailFormat, d.length = d.measureTail()
	}
	if err := d.start(); errors.Is(err, io.EOF) {
		return d, fmt.Errorf("ffmpeg found no audio in this %s file", container.name)
	} else if err != nil {
		return d, err
	}
	d.format = d.run.output.Format()
	d.origin = d.run.first
	if tailFormat.Rate != d.format.Rate {
		d.length = -1 // the tail's frames and timestamps are not those that will be read
	}
	if d.length >= 0 {
		d.length += d.frameOf(tail)
	}
	return d, nil
}

// askFFmpeg opens an input that has no known signature, if ffmpeg is sure of its format. Like openWithFFmpeg, it may
// return a decoder with its error.
func askFFmpeg(src *inputBuffer, mime string) (decoder, error) {
	if _, found := findFFmpeg(); !found {
		return nil, fmt.Errorf("%w; with ffmpeg installed, more formats are known", notAudio(mime))
	}
	dec, err := openWithFFmpeg(src, anyAudio)
	if d, ok := dec.(*ffmpegDecoder); ok && d.input != nil && d.input.failure() != nil {
		return dec, d.input.failure()
	} else if err != nil || d.run.log.doubtsFormat() {
		return dec, notAudio(mime)
	}
	return dec, nil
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
		d.input = newPipeInput(src, d.container)
		return nil
	}
	input, err := newLoopbackInput(src)
	if err == nil {
		d.input = input
	}
	return err
}

// measureTail decodes from a packet near the end, and returns that packet, its format and the number of frames from
// it to the end. The duration that ffmpeg prints will not do, as it is rounded or guessed. On any error frames is
// -1: the length is then unknown, and an error that matters recurs during playback.
func (d *ffmpegDecoder) measureTail() (from ffmpegPacket, format audio.Format, frames int64) {
	options := []string{"-sseof", "-1"}
	if d.container.seekMethod == seekByDecoding {
		options = nil
	}
	if d.start(options...) != nil || !d.run.log.hasDuration() {
		return from, format, -1
	}
	format = d.run.output.Format()
	for frames < format.Frames(maxTail) {
		block, err := d.nextBlock()
		if errors.Is(err, io.EOF) {
			return d.run.first, format, frames
		} else if err != nil {
			break
		}
		frames += int64(len(block) / format.Channels())
	}
	return from, format, -1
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
	if d.run, err = d.startRun(seekOptions); err != nil {
		return err
	}
	err = d.run.awaitAudio()
	if !errors.Is(err, highRateWAV) {
		return err
	}
	if _, isPipe := d.input.(*pipeInput); isPipe || d.downsample {
		return fmt.Errorf("this %s stream has a sample rate above %d Hz: play it as a file", d.container.name, audio.MaxRate)
	}
	d.downsample = true
	return d.start(seekOptions...)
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
	if err == nil {
		return block, nil
	}
	err = d.run.exitError()
	pipe, isPipe := d.input.(*pipeInput)
	for isPipe && errors.Is(err, io.EOF) && pipe.hasNextSection() {
		if err = d.start(); err == nil {
			d.format = d.run.output.Format()
		}
	}
	return nil, err
}

// seekNear asks ffmpeg to seek to before frame, and learns where it landed from the first timestamp. Some
// demuxers land late or fail, so each further try starts 8 times as far before frame. The last resort is the
// start of the file.
func (d *ffmpegDecoder) seekNear(frame int64) (int64, error) {
	if d.length >= 0 && frame >= d.length {
		return frame, io.EOF
	}
	preRoll := d.format.Frames(ffmpegPreRoll)
	method := d.container.seekMethod
	byDecoding := method == seekByDecoding || (method == seekRoughly && frame < d.format.Frames(maxDecodeForSeek))
	for margin := 2 * preRoll; margin < frame && !byDecoding; margin *= 8 {
		seconds := float64(d.origin.pts+frame-margin) / float64(d.format.Rate)
		err := d.start("-seek_timestamp", "1", "-ss", strconv.FormatFloat(seconds, 'f', 3, 64))
		if err != nil {
			if failure := d.input.failure(); failure != nil {
				return 0, failure
			}
			continue
		}
		if d.run.output.Format() != d.format {
			break // only a run from the start converts all of the file to the format that it starts in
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
