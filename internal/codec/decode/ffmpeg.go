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
	// maxScanForLength is the largest file without an index that is read through for its length.
	maxScanForLength = 32 << 20
	// maxTail is how much audio is decoded to find the end.
	maxTail = 10 * time.Minute
	// ffmpegPreRoll is decoded before the target of a seek, for lossy codecs to settle.
	ffmpegPreRoll = 500 * time.Millisecond
)

// ffmpegFeed gets an input to ffmpeg without naming it.
type ffmpegFeed interface {
	// attach adds the input to a command that has not been started.
	attach(cmd *exec.Cmd) error
	// failure is the input's own error, which ffmpeg would take for the end.
	failure() error
	// close follows the closing of the input and the end of ffmpeg.
	close()
}

// ffmpegDecoder runs ffmpeg once for every seek.
type ffmpegDecoder struct {
	program string
	foreign foreignFormat
	feed    ffmpegFeed
	spool   *spool // nil unless the input had to be copied
	run     *ffmpegRun

	format audio.Format
	origin ffmpegPacket // the first of the file
	length int64
}

func findFFmpeg() (path string, found bool) {
	path, err := exec.LookPath("ffmpeg")
	return path, err == nil
}

// openWithFFmpeg takes src over from its mark.
func openWithFFmpeg(src *source, foreign foreignFormat) (decoder, error) {
	program, found := findFFmpeg()
	if !found {
		return nil, foreign
	}
	d := &ffmpegDecoder{program: program, foreign: foreign, length: -1}
	if err := d.connect(src); err != nil {
		return d, err
	}
	var tail ffmpegPacket
	if src.seekable() && (foreign.access == byIndex || foreign.access == byJumping || src.size <= maxScanForLength) {
		tail, d.length = d.measureTail()
	}
	if err := d.start(); errors.Is(err, io.EOF) {
		return d, fmt.Errorf("ffmpeg found no audio in this %s file", foreign.name)
	} else if err != nil {
		return d, err
	}
	d.format, d.origin = d.run.output.Format(), d.run.first
	if d.length >= 0 {
		d.length += d.frameOf(tail)
	}
	return d, nil
}

func (d *ffmpegDecoder) connect(src *source) (err error) {
	if err := src.rewind(); err != nil {
		return err
	}
	if !src.seekable() && d.foreign.access == byJumping {
		if d.spool, err = spoolSource(src, maxSpoolSize); err != nil {
			return fmt.Errorf("this %s file must be copied first, as its sender cannot seek: %w", d.foreign.name, err)
		}
	}
	if !src.seekable() {
		d.feed = &pipeFeed{src: src}
		return nil
	}
	feed, err := newLoopbackFeed(src)
	if err == nil {
		d.feed = feed
	}
	return err
}

// measureTail counts the frames from a packet near the end, as the duration that ffmpeg prints is
// rounded or guessed. The count is negative if it fails.
func (d *ffmpegDecoder) measureTail() (from ffmpegPacket, frames int64) {
	options := []string{"-sseof", "-1"}
	if d.foreign.access == byDecoding {
		options = nil
	}
	if d.start(options...) != nil || !d.run.log.hasDuration() {
		return from, -1
	}
	for format := d.run.output.Format(); frames < format.Frames(maxTail); {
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

// frameOf places a packet. Where a container rounds times to milliseconds, packets of one length
// still start at its multiples.
func (d *ffmpegDecoder) frameOf(packet ffmpegPacket) int64 {
	frame, size := packet.stamp-d.origin.stamp, packet.frames
	// Other lengths are those of a trimmed packet, or of a codec that varies them.
	regular := size == d.origin.frames && size >= 512 && size%64 == 0
	if regular && d.foreign.roundsTimestamps() {
		nearest := (frame + size/2) / size * size
		if max(nearest-frame, frame-nearest) <= d.format.Frames(2*time.Millisecond) {
			return nearest
		}
	}
	return frame
}

// start returns io.EOF if there is no audio where the options lead.
func (d *ffmpegDecoder) start(seekOptions ...string) (err error) {
	d.stop()
	if d.run, err = startFFmpeg(d.program, d.foreign.demuxer, d.feed, seekOptions); err != nil {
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
		return nil, d.run.outcome()
	}
	return block, nil
}

// seekNear lets ffmpeg land where it can, and reads the place from the first timestamp.
// Some demuxers land late, so it backs off until one does not.
func (d *ffmpegDecoder) seekNear(frame int64) (int64, error) {
	if d.length >= 0 && frame >= d.length {
		return frame, io.EOF
	}
	preRoll := d.format.Frames(ffmpegPreRoll)
	for lead := 2 * preRoll; lead < frame && d.foreign.access != byDecoding; lead *= 8 {
		seconds := float64(d.origin.stamp+frame-lead) / float64(d.format.Rate)
		err := d.start("-seek_timestamp", "1", "-ss", strconv.FormatFloat(seconds, 'f', 3, 64))
		if err != nil {
			if failure := d.feed.failure(); failure != nil {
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
	if d.feed != nil {
		d.feed.close()
	}
	if d.spool != nil {
		d.spool.close()
	}
}
