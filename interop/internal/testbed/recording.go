//go:build linux && (e2e || bench)

package testbed

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// CardRun is the latest log entry of one run of a card. A run lasts from a start to a stop, underrun or overrun.
type CardRun struct {
	Run                    int64   // names the file of samples
	Event                  string  // "start" while it runs, and then what ended it
	Started                float64 // the true time of its first frame, in seconds
	Frames, Rate, Channels int
}

// Running reports whether the run has not ended.
func (run CardRun) Running() bool { return run.Event == "start" }

// line returns the linear map from the run's frame numbers to true time, for a card whose rate is off by ppm.
func (run CardRun) line(ppm float64) drift.Line[clock.Host] {
	return drift.Line[clock.Host]{At: clock.Host(clock.Seconds(run.Started)), Rate: float64(run.Rate) * (1 + ppm/1e6)}
}

// Runs returns the card's runs so far.
func (r *Room) Runs() []CardRun {
	var runs []CardRun
	decoder := json.NewDecoder(bytes.NewReader(r.Read("card.log")))
	for {
		var entry CardRun
		if decoder.Decode(&entry) != nil {
			return runs // the end of the log, or a line that is still being written
		}
		runs = slices.DeleteFunc(runs, func(older CardRun) bool { return older.Run == entry.Run })
		runs = append(runs, entry)
	}
}

// RunFile returns the path of the 32-bit float samples of a run.
func (r *Room) RunFile(run CardRun) string { return fmt.Sprintf("%s/card.%d.f32", r.Dir, run.Run) }

// CardIsFree reports whether nothing plays to the card.
func (r *Room) CardIsFree() bool {
	runs := r.Runs()
	return len(runs) == 0 || !runs[len(runs)-1].Running()
}

// Recording returns all that the card has played.
func (r *Room) Recording() sim.Recording { return r.RecordingSince(0) }

// RecordingSince returns what the card has played since a true time.
func (r *Room) RecordingSince(from clock.Host) sim.Recording { return r.RecordingBetween(from, Now()) }

// RecordingAround returns enough to analyse the window at a true time. It is quick however long the card has played.
func (r *Room) RecordingAround(at clock.Host) sim.Recording {
	const margin = 150 * time.Millisecond
	return r.RecordingBetween(at.Add(-margin), at.Add(margin))
}

// RecordingBetween returns what the card has played between two true times, with an entry for each run.
func (r *Room) RecordingBetween(from, to clock.Host) sim.Recording {
	to = min(to, Now())
	var recording sim.Recording
	for _, run := range r.Runs() {
		line := run.line(r.PPM)
		end := max(0, line.FrameAt(to))
		if !run.Running() {
			end = min(end, clock.Frame(run.Frames))
		}
		first := min(max(0, line.FrameAt(from)), end)
		recording = append(recording, r.ReadRun(run, line, first, end))
	}
	return recording
}

// ReadRun reads the frames of a run from first up to end. The line gives their true times. A player that was killed
// may have left fewer frames.
func (r *Room) ReadRun(run CardRun, line drift.Line[clock.Host], first, end clock.Frame) sim.Run {
	frameBytes := 4 * run.Channels
	data := make([]byte, int(end-first)*frameBytes)
	file, err := os.Open(r.RunFile(run))
	r.Check(err)
	defer file.Close()
	n, err := file.ReadAt(data, int64(first)*int64(frameBytes))
	if !errors.Is(err, io.EOF) {
		r.Check(err)
	}
	samples := make([]float32, n/frameBytes*run.Channels)
	audio.F32LE.Decode(samples, data)
	return sim.Run{
		Format:  audio.Format{Rate: run.Rate, Layout: audio.DefaultLayout(run.Channels)},
		Line:    drift.Line[clock.Host]{At: line.TimeOf(first), Rate: line.Rate},
		Samples: samples,
	}
}

// Recordings returns all that each room's card has played.
func Recordings(rooms ...*Room) []sim.Recording {
	var list []sim.Recording
	for _, r := range rooms {
		list = append(list, r.Recording())
	}
	return list
}
