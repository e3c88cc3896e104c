package device

import (
	"cmp"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// pulseGulp allows for a sink that takes frames sooner than any reading has shown.
	pulseGulp = 15 * time.Millisecond
	// So many readings make the first line, and show the sink's longest latency of late.
	pulseFirstReadings, pulseRecentReadings = 4, 32
	// A new stream is read often, and an old one seldom.
	pulseFirstInterval, pulseSteadyInterval = time.Millisecond, 100 * time.Millisecond
	// pulseStepInterval is the time between readings while a step is awaited.
	pulseStepInterval = 100 * time.Microsecond
)

// pulseReading is what a server said of a stream, at some time between from and to.
type pulseReading struct {
	from, to clock.Host
	playing  bool
	taken    clock.Frame   // a frame that the sink takes,
	latency  time.Duration // and how long it is until that is heard
	block    clock.Frame   // how many frames from there on are gone already
}

// pulseTiming is when a stream's frames are heard.
type pulseTiming struct {
	line  drift.Line[clock.Host]
	ahead int // how many frames before that the sink may take them
}

func (t *pulseTiming) level(written clock.Frame, now clock.Host) BufferLevel {
	delay := max(0, int(written-t.line.FrameAt(now)))
	return BufferLevel{Buffered: max(0, delay-t.ahead), Delay: delay}
}

// pulseWatch turns a server's readings, which scatter, into a line.
type pulseWatch struct {
	format  audio.Format
	latency time.Duration // that the sink was set to
	read    func() (pulseReading, error)
	now     func() clock.Host
	sleep   func(time.Duration)

	// pipeWire counts a block as taken at once, but gives the latency of the block's first frame.
	pipeWire bool
	// stepwise is positive if the server's figures mostly move only now and then.
	stepwise int
}

// run publishes ever better timings, until the stream fails.
func (w *pulseWatch) run(publish func(*pulseTiming)) error {
	estimator, started := drift.NewEstimator[clock.Host](w.format.Rate), w.now()
	var latencies []time.Duration
	var blocks []clock.Frame // the least is one cycle, as a stall can hide a step
	for {
		r, err := w.fresh()
		if err != nil {
			return err
		}
		width := r.to.Sub(r.from)
		estimator.Observe(drift.Line[clock.Host]{Frame: r.taken, At: r.from.Add(width/2 + r.latency), Sigma: width.Seconds() / 3})
		latencies = append(latencies[max(0, len(latencies)+1-pulseRecentReadings):], r.latency)
		blocks = append(blocks[max(0, len(blocks)+1-pulseRecentReadings):], r.block)
		if line, ok := estimator.Line(); ok && len(latencies) >= pulseFirstReadings {
			publish(&pulseTiming{line, int(w.format.Frames(max(w.latency, slices.Max(latencies))+pulseGulp)) + int(slices.Min(blocks))})
		}
		w.sleep(min(max(w.now().Sub(started)/16, pulseFirstInterval), pulseSteadyInterval))
	}
}

// fresh gives a reading that is not stale. From a stepwise server, that is the first after a step.
func (w *pulseWatch) fresh() (pulseReading, error) {
	last, err := w.read()
	vote := -1
	for deadline := w.now().Add(2 * pulsePatience); err == nil && w.now() < deadline; w.sleep(pulseStepInterval) {
		var r pulseReading
		switch r, err = w.read(); {
		case err != nil, !last.playing, last.taken == 0:
		case r.taken == last.taken && r.latency == last.latency:
			vote = 1
		case w.pipeWire:
			r.from, r.taken, r.block = last.from, last.taken, r.taken-last.taken
			return r, nil
		default:
			if w.stepwise += vote; w.stepwise > 0 {
				r.from = last.from
			}
			return r, nil
		}
		last = r
	}
	return last, cmp.Or(err, errPulseStill)
}
