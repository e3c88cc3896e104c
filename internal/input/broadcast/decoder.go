package broadcast

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
)

const (
	// maxQueued is the most frames in the decoder at once: about five seconds.
	maxQueued = 256
	// pacedQueued is the limit for an input that can wait. It is lower because the video, which has a bounded
	// buffer of its own, runs ahead of the audio by as much as is queued here.
	pacedQueued = 48
	// restartPause keeps an ffmpeg that fails at once from being restarted in a busy loop.
	restartPause = 250 * time.Millisecond
	// finishTimeout is how long an input that cannot wait (UDP) waits for the last blocks of a track.
	finishTimeout = 100 * time.Millisecond
)

// stuckAfter is how long ffmpeg may give no output before it is restarted. It allows for a first start from a
// memory card. Tests shorten it.
var stuckAfter = 5 * time.Second

// decoder runs ffmpeg for one codec, restarts it when it fails, and delivers each decoded frame to the sink.
type decoder struct {
	program  string
	codec    mpegts.Codec
	sink     live.Sink
	warnings *warnings
	paced    bool // the input can be made to wait

	free, queued chan *frame // a fixed set of frames goes round: free, queued, fed, free
	cancel       context.CancelFunc
	done         chan struct{}

	fed []*frame // written to ffmpeg and not yet decoded; only the run goroutine touches it
}

func startDecoder(ctx context.Context, codec mpegts.Codec, sink live.Sink, w *warnings, paced bool) (*decoder, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, fmt.Errorf("%s audio needs ffmpeg: install ffmpeg, or send SMPTE 302M", codec)
	}
	d := &decoder{
		program: program, codec: codec, sink: sink, warnings: w, paced: paced,
		free: make(chan *frame, maxQueued), queued: make(chan *frame, maxQueued), done: make(chan struct{}),
	}
	slots := maxQueued
	if paced {
		slots = pacedQueued
	}
	for range slots {
		d.free <- &frame{}
	}
	ctx, d.cancel = context.WithCancel(ctx)
	go d.run(ctx)
	return d, nil
}

// put queues a copy of a frame. If the queue is full, a paced input waits, and any other drops the frame.
func (d *decoder) put(f frame) {
	if !d.paced && len(d.free) == 0 {
		return
	}
	select {
	case slot := <-d.free:
		f.data = append(slot.data[:0], f.data...)
		*slot = f
		d.queued <- slot
	case <-d.done:
	}
}

// finish waits until the queued frames have been delivered, and stops the decoder.
func (d *decoder) finish() {
	close(d.queued)
	if !d.paced {
		timer := time.AfterFunc(finishTimeout, d.cancel)
		defer timer.Stop()
	}
	<-d.done
	d.cancel()
}

func (d *decoder) close() {
	d.cancel()
	<-d.done
}

// run starts one ffmpeg process after another, until the frames or ctx end.
func (d *decoder) run(ctx context.Context) {
	defer close(d.done)
	for {
		process, err := startFFmpeg(ctx, d.program, codecs[d.codec].decoder)
		var ended bool
		if err == nil {
			ended, err = d.serve(process)
			process.stop()
		}
		if errors.Is(err, errFormatChanged) {
			continue
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		d.warnings.once(fmt.Sprintf("ffmpeg failed to decode the %s audio (%v): if no sound follows, check the stream and ffmpeg's installation", d.codec, err))
		if ended {
			return
		}
		d.release(len(d.fed)) // one of them may be the cause
		select {
		case <-ctx.Done():
			return
		case <-time.After(restartPause):
		}
		if process == nil && d.discard() {
			return
		}
	}
}

// serve exchanges frames and blocks with one process, until that exits or is stuck. ended reports whether the
// queue has been closed.
func (d *decoder) serve(process *ffmpeg) (ended bool, err error) {
	for _, f := range d.fed {
		process.in <- f
	}
	stuck := time.NewTimer(stuckAfter)
	defer stuck.Stop()
	first := int64(0) // the serial number of d.fed[0]
	queued := d.queued
	for {
		select {
		case f, more := <-queued:
			if !more || len(d.fed) == 0 {
				stuck.Reset(stuckAfter)
			}
			ended = !more
			if ended {
				close(process.in)
				queued = nil
				continue
			}
			d.fed = append(d.fed, f)
			process.in <- f
		case out, more := <-process.out:
			if !more {
				return ended, d.exitError(process, first, ended)
			}
			// ffmpeg skips a frame that it cannot decode. That shows when the block of a later frame comes.
			if i := out.serial - first; i >= 0 && i < int64(len(d.fed)) {
				d.deliver(d.fed[i], out)
				d.release(int(i) + 1)
				first = out.serial + 1
			}
			stuck.Reset(stuckAfter)
		case <-stuck.C:
			if len(d.fed) > 0 || ended {
				return ended, errors.New("it does not answer")
			}
		}
	}
}

// exitError returns why a process's output has ended, or nil if it decoded to the end of the input.
func (d *decoder) exitError(process *ffmpeg, first int64, ended bool) error {
	if errors.Is(process.err, errFormatChanged) {
		d.release(int(min(max(process.changedAt-first, 0), int64(len(d.fed)))))
		return process.err
	}
	if ended && (first > 0 || len(d.fed) == 0) {
		return nil
	}
	if process.err != nil {
		return process.err
	}
	return errors.New("it has ended")
}

func (d *decoder) deliver(f *frame, out decoded) {
	frames := int64(len(out.samples) / out.format.Channels())
	at := f.pts + live.Timestamp(out.format.Duration(f.framesAfter*frames))
	d.sink.Audio(live.Block{Format: out.format, At: at, Samples: out.samples, Arrived: f.arrived})
}

// release frees the oldest count of the frames that were fed to ffmpeg.
func (d *decoder) release(count int) {
	for _, f := range d.fed[:count] {
		d.free <- f
	}
	d.fed = slices.Delete(d.fed, 0, count)
}

// discard drops the queued frames while ffmpeg cannot be started, and reports whether the queue is closed.
func (d *decoder) discard() (ended bool) {
	for {
		select {
		case f, more := <-d.queued:
			if !more {
				return true
			}
			d.free <- f
		default:
			return false
		}
	}
}
