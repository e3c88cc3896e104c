package device

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// pulseReadAhead is a margin for a sink that takes frames earlier than any reading has shown.
	pulseReadAhead = 15 * time.Millisecond
	// pulseFirstReadings is how many readings are needed before a timing is published.
	pulseFirstReadings = 4
	// pulseRecentReadings is how many readings are kept, to find the sink's greatest recent latency.
	pulseRecentReadings = 32
	// The time between readings is a sixteenth of the stream's age, within these limits.
	pulseFirstInterval  = time.Millisecond
	pulseSteadyInterval = 100 * time.Millisecond
	// pulseStepInterval is the time between readings while waiting for the server's figures to change.
	pulseStepInterval = 100 * time.Microsecond
)

// pulseReading is what a server said of a stream, at some moment between from and to.
type pulseReading struct {
	from, to  clock.Host
	playing   bool
	readIndex clock.Frame   // the frame that the sink is taking
	latency   time.Duration // the time until that frame is heard
	block     clock.Frame   // how many frames from readIndex on PipeWire has taken already
}

// pulseTiming says when a stream's frames are heard, by a line: a linear fit of time against frame number.
type pulseTiming struct {
	line  drift.Line[clock.Host]
	ahead int // how many frames ahead of the one being heard the sink may have taken
}

func (t *pulseTiming) level(written clock.Frame, now clock.Host) BufferLevel {
	delay := max(0, int(written-t.line.FrameAt(now)))
	return BufferLevel{Buffered: max(0, delay-t.ahead), Delay: delay}
}

// pulseTimer fits a line to a server's noisy readings.
type pulseTimer struct {
	format  audio.Format
	latency time.Duration // that the sink was set to
	read    func() (pulseReading, error)
	now     func() clock.Host
	sleep   func(time.Duration)

	// pipeWire marks a PipeWire server, which counts a whole block as taken at once, but gives the latency of the
	// block's first frame.
	pipeWire bool
	// stepwise is a running vote. It is positive if the server's figures mostly change in steps, and not smoothly.
	stepwise int
}

// run publishes a new timing after each reading, until the stream fails.
func (w *pulseTimer) run(publish func(*pulseTiming)) error {
	estimator := drift.NewEstimator[clock.Host](w.format.Rate)
	started := w.now()
	var latencies []time.Duration
	var blocks []clock.Frame // the smallest is one PipeWire cycle; a stall can make two look like one
	for {
		r, err := w.freshReading()
		if err != nil {
			return err
		}
		width := r.to.Sub(r.from)
		estimator.Observe(drift.Line[clock.Host]{
			Frame: r.readIndex, At: r.from.Add(width/2 + r.latency), Sigma: width.Seconds() / 3,
		})
		latencies = append(latencies[max(0, len(latencies)+1-pulseRecentReadings):], r.latency)
		blocks = append(blocks[max(0, len(blocks)+1-pulseRecentReadings):], r.block)
		if line, ok := estimator.Line(); ok && len(latencies) >= pulseFirstReadings {
			latency := max(w.latency, slices.Max(latencies))
			publish(&pulseTiming{line, int(w.format.Frames(latency+pulseReadAhead)) + int(slices.Min(blocks))})
		}
		w.sleep(min(max(w.now().Sub(started)/16, pulseFirstInterval), pulseSteadyInterval))
	}
}

// freshReading polls until the server's figures change, and returns that reading. From a stepwise server it describes
// the moment of the step, which came between the last two readings. Figures that stand still for 2 s are an error.
func (w *pulseTimer) freshReading() (pulseReading, error) {
	last, err := w.read()
	if err != nil {
		return last, err
	}
	vote := -1 // for smooth, unless two readings in a row are the same
	deadline := w.now().Add(2 * pulseTimeout)
	for w.now() < deadline {
		r, err := w.read()
		switch {
		case err != nil:
			return r, err
		case !last.playing, last.readIndex == 0:
			// The stream has not begun.
		case r.readIndex == last.readIndex && r.latency == last.latency:
			vote = 1
		case w.pipeWire:
			r.from = last.from
			r.block = r.readIndex - last.readIndex
			r.readIndex = last.readIndex
			return r, nil
		default:
			w.stepwise += vote
			if w.stepwise > 0 {
				r.from = last.from
			}
			return r, nil
		}
		last = r
		w.sleep(pulseStepInterval)
	}
	return last, errPulseStalled
}
