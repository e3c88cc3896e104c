package broadcast

import (
	"cmp"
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
	// maxQueued frames, some five seconds, are on their way through the decoder at most.
	maxQueued = 256
	// An input that can wait has fewer, as its picture runs that much further ahead, in a buffer of its own.
	pacedQueued = 48
	// restartPause keeps an ffmpeg that cannot run from taking the processor.
	restartPause = 250 * time.Millisecond
	// finishPatience is how long an input that cannot wait does so for the last blocks of a track.
	finishPatience = 100 * time.Millisecond
)

// stuckAfter allows for a first start from a memory card. Tests shorten it.
var stuckAfter = 5 * time.Second

// decoder keeps an ffmpeg running for one codec, and delivers what comes of each frame.
type decoder struct {
	program    string
	codec      mpegts.Codec
	sink       live.Sink
	complaints *complaints
	paced      bool

	free, queued chan *frame
	cancel       context.CancelFunc
	done         chan struct{}

	fed []*frame // to ffmpeg, and not yet answered; its goroutine owns them
}

func startDecoder(ctx context.Context, codec mpegts.Codec, sink live.Sink, c *complaints, paced bool) (*decoder, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, fmt.Errorf("%s audio needs ffmpeg: install ffmpeg, or send SMPTE 302M", codec)
	}
	d := &decoder{
		program: program, codec: codec, sink: sink, complaints: c, paced: paced,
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

// put copies a frame. If the decoder is far behind, a paced input waits and any other loses the frame.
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

// finish waits for the blocks of all that was put.
func (d *decoder) finish() {
	close(d.queued)
	if !d.paced {
		defer time.AfterFunc(finishPatience, d.cancel).Stop()
	}
	<-d.done
	d.cancel()
}

func (d *decoder) close() {
	d.cancel()
	<-d.done
}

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
		d.complaints.once(fmt.Sprintf("ffmpeg failed to decode the %s audio (%v): if no sound follows, check the stream and ffmpeg's installation", d.codec, err))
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

// serve lasts as long as one process. It reports whether the frames have ended.
func (d *decoder) serve(process *ffmpeg) (ended bool, err error) {
	for _, f := range d.fed {
		process.in <- f
	}
	stuck := time.NewTimer(stuckAfter)
	defer stuck.Stop()
	first, queued := int64(0), d.queued // first is the serial number of d.fed[0]
	for {
		select {
		case f, more := <-queued:
			if !more || len(d.fed) == 0 {
				stuck.Reset(stuckAfter)
			}
			if ended = !more; ended {
				close(process.in)
				queued = nil
				continue
			}
			d.fed = append(d.fed, f)
			process.in <- f
		case out, more := <-process.out:
			if !more {
				return ended, d.outcome(process, first, ended)
			}
			// A frame that cannot be decoded gives nothing, and is known by the answer to a later one.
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

func (d *decoder) outcome(process *ffmpeg, first int64, ended bool) error {
	if errors.Is(process.err, errFormatChanged) {
		d.release(int(min(max(process.changedAt-first, 0), int64(len(d.fed)))))
		return process.err
	}
	if ended && (first > 0 || len(d.fed) == 0) {
		return nil
	}
	return cmp.Or(process.err, errors.New("it has ended"))
}

func (d *decoder) deliver(f *frame, out decoded) {
	frames := int64(len(out.samples) / out.format.Channels())
	at := f.pts + live.Timestamp(out.format.Duration(f.after*frames))
	d.sink.Audio(live.Block{Format: out.format, At: at, Samples: out.samples, Arrived: f.arrived})
}

func (d *decoder) release(count int) {
	for _, f := range d.fed[:count] {
		d.free <- f
	}
	d.fed = slices.Delete(d.fed, 0, count)
}

// discard drops the frames that wait while ffmpeg cannot be started, and reports whether they have ended.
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
