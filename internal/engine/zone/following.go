package zone

import (
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// How far a live input may be from where it belongs before it is faded out and placed afresh.
const (
	inputSlack   = 50 * time.Millisecond
	pictureSlack = 12 * time.Millisecond
	// With a pace that is not its own, it drifts through a buffer of this much either way.
	driftSlack = 500 * time.Millisecond
	// A young line is still being found, so a skip this soon after placing is not worth a word.
	firstRevisions = 3 * time.Second
)

// following is how the live input that is up is being kept to its time.
type following struct {
	tight   bool
	input   timeline.Input
	horizon clock.Position // the programme is known up to here; zero for no limit

	shortfall string        // why the latency is not the one asked for, until that has been said
	begun     bool          // it has been placed at least once
	latency   time.Duration // with which it was last placed
	offset    time.Duration // likewise
	byPicture bool          // it was placed by a television
	astray    time.Duration // from where it belongs, when last placed
	chase     render.Chase
	lag       time.Duration
}

// SetOffset makes live sound later, or earlier if it is negative, to match a picture.
func (e *Ensemble) SetOffset(offset time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.offset = offset
	e.Poke()
}

// Offset is as last set.
func (e *Ensemble) Offset() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.offset
}

// Reception describes the live input that a group is following.
type Reception struct {
	PPM     float64       // how fast its clock runs
	Latency time.Duration // from input to sound
}

// Reception fails unless an input with a clock of its own is sounding.
func (e *Ensemble) Reception() (Reception, bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	in := e.following.input
	return Reception{in.Line.PPM(in.Format.Rate), e.following.lag}, in.Placed && in.Pacer == live.Sender
}

// follow places a live input and keeps it to its time. It reports whether it has taken the pace for that.
func (e *Ensemble) follow(now clock.Ref) (paces bool) {
	f := &e.following
	wasPlaced, before := f.input.Placed, f.input.Stretch
	in, isLive := e.Input()
	f.input, f.tight, f.horizon = in, isLive && e.pacing.Latency != 0 && e.pacing.Latency+e.offset < tightUnder, 0
	if !isLive {
		return false
	}
	tv := e.television()
	byPicture := tv != nil && in.Picture != nil
	paces = byPicture || (in.Pacer != live.Reader && e.pacing.Rule == Usual && e.pacing.Leader == nil)
	if wasPlaced && !in.Placed && in.Stretch == before && f.astray < -driftSlack/8 && !paces {
		e.reportSkip(f.astray)
	}

	due, known := e.due(in, tv, byPicture)
	placement := timeline.Placement{}
	switch {
	case known && in.Placed:
		e.keepToTime(now, due, byPicture, paces)
	case known:
		if f.chase = (render.Chase{Since: now}); paces {
			e.pace = e.pace.Aimed(now, due.PPM(in.Format.Rate)/1e6, true)
		}
		placement = timeline.Placement{Stretch: in.Stretch, Frame: due.FrameAt(now)}
		placement.At, _ = e.pace.Locate(due.TimeOf(placement.Frame))
		f.offset, f.byPicture, f.astray = e.offset, byPicture, 0
	case in.Pacer == live.Reader && !byPicture:
		placement.Stretch = in.Stretch
	}
	e.SetPlacement(placement)

	switch position, _ := e.pace.Locate(now); {
	case in.Placed && !in.Ended:
		f.horizon, f.begun = in.EndsAt, true
	case f.tight: // silence must not get ahead of where the next sound can go
		f.horizon = position.Add(max(f.latency, e.pacing.Latency+e.offset) - in.Usual - tightRound)
	}
	return paces
}

// due says when each frame is to be heard, if that is known.
func (e *Ensemble) due(in timeline.Input, tv *seat, byPicture bool) (line drift.Line[clock.Ref], known bool) {
	f := &e.following
	if byPicture && in.Stretch != nil {
		return e.dueByPicture(in, tv)
	}
	if in.Pacer != live.Sender {
		return line, false
	}
	if !in.Placed {
		latency, shortfall := e.chooseLatency(in)
		if floor, _ := e.floor(); shortfall != "" && !f.begun && e.pacing.Latency+e.offset < floor {
			e.Abort(errors.New(shortfall))
			return line, false
		}
		f.latency, f.shortfall = latency, shortfall
	} else if f.shortfall != "" {
		e.Complain(f.shortfall)
		f.shortfall = ""
	}
	line = in.Line
	line.At = line.At.Add(f.latency)
	return line, true
}

// keepToTime bends the pace to the input if it may, and skips when the input is too far from its time.
func (e *Ensemble) keepToTime(now clock.Ref, due drift.Line[clock.Ref], byPicture, paces bool) {
	f, in := &e.following, e.following.input
	frame := due.FrameAt(now)
	position, _ := e.pace.Locate(due.TimeOf(frame))
	behind := in.EndsAt.Add(-in.Format.Duration(int64(in.End - frame))).Sub(position)
	f.astray, f.lag = behind, due.TimeOf(frame).Sub(in.Line.TimeOf(frame))+behind

	slack := driftSlack
	if byPicture {
		slack = pictureSlack
	} else if paces {
		slack = inputSlack
	}
	switch floor, _ := e.floor(); {
	case f.offset != e.offset, f.byPicture != byPicture, !byPicture && f.latency < floor:
		e.slip()
	case behind.Abs() > slack:
		if byPicture == paces && now.Sub(f.chase.Since) > firstRevisions {
			e.reportSkip(behind)
		}
		e.slip()
	case paces:
		e.pace = f.chase.Step(e.pace, now, behind, due.PPM(in.Format.Rate)/1e6)
	}
}

func (e *Ensemble) slip() {
	e.Slip()
	e.following.input.Placed = false
}

func (e *Ensemble) reportSkip(behind time.Duration) {
	what := "skipped"
	if behind < 0 {
		what = "paused for"
	}
	e.Complain(fmt.Sprintf("%s: the sound %s %v, as the live input and what sets the pace had drifted apart",
		time.Now().Format(time.TimeOnly), what, behind.Abs().Round(time.Millisecond)))
}
