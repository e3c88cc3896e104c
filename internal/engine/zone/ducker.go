package zone

import (
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// duckedGain lowers the music by 15 dB. The announcement gets the gain that is left, so the sum cannot clip.
	duckedGain = 0.18
	// The music is lowered over duckTime, which an announcement waits for, and brought back over restoreTime.
	duckTime    = 60 * time.Millisecond
	restoreTime = 600 * time.Millisecond
)

// Ducker lowers the music while announcements play over it. It has a timeline of its own, which runs on
// the reference clock, so that speakers in different zones duck and announce together. It is safe for
// concurrent use.
type Ducker struct {
	// Probe marks a test signal for measuring. The music is muted, and each speaker's delay, gain and role
	// are ignored.
	Probe bool
	pace  render.Pace

	mu     sync.Mutex
	readTo clock.Position // how far any feed has been rendered for good
	begins clock.Position // where the music is fully ducked and the announcements start; zero before Begin
	ends   clock.Position // where the music starts to come back; zero before End
}

// NewDucker returns a ducker that leaves the music alone until Begin is called.
func NewDucker(now clock.Ref, probe bool) *Ducker {
	return &Ducker{Probe: probe, pace: render.NewPace(now)}
}

// Begin ducks the music as soon as every speaker can, and then starts the announcements' players together.
func (d *Ducker) Begin(players []*timeline.Player) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.begins = d.readTo.Add(duckTime)
	for _, p := range players {
		p.Read(nil, d.begins, d.begins) // a player starts at the first position that has not been read
		p.Start()
	}
}

// End brings the music back, and returns the position at which it is at full level again.
func (d *Ducker) End() clock.Position {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.ends = d.readTo
	return d.ends.Add(restoreTime)
}

// Position returns where the ducker's timeline is at a time.
func (d *Ducker) Position(now clock.Ref) clock.Position {
	position, _ := d.pace.Locate(now)
	return position
}

// isEnding reports whether End has been called.
func (d *Ducker) isEnding() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.ends != 0
}

// duckSchedule says when the music is ducked. Its zero value leaves the music alone.
type duckSchedule struct {
	begins, ends clock.Position // as in Ducker
	probe        bool
}

// schedule returns the ducking as it is planned. No later call of Begin or End changes it before readTo.
func (d *Ducker) schedule(readTo clock.Position) duckSchedule {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.readTo = max(d.readTo, readTo)
	return duckSchedule{begins: d.begins, ends: d.ends, probe: d.Probe}
}

// musicGain returns the gain of the music at a position.
func (s duckSchedule) musicGain(at clock.Position) float32 {
	if s.begins == 0 {
		return 1
	}
	depth := mix.Ease(1 - float32(s.begins.Sub(at).Seconds()/duckTime.Seconds()))
	if s.ends != 0 {
		depth *= mix.Ease(1 - float32(at.Sub(s.ends).Seconds()/restoreTime.Seconds()))
	}
	if s.probe {
		return 1 - depth
	}
	return 1 - depth*(1-duckedGain)
}
