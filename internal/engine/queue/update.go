package queue

import (
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
)

// The methods in this file record what playing has shown about an entry. They ignore an id that is not in
// the queue, as a track can still be sounding after its entry has gone.

// MarkOpened records that an entry has been opened as audio, and what that showed of its length.
func (q *Queue) MarkOpened(id ID, duration time.Duration, endless bool) {
	e := q.byID[id]
	if e == nil {
		return
	}
	e.Opened = true
	e.Endless = endless
	q.countDuration(e, -1)
	e.Track.Duration = duration
	q.countDuration(e, +1)
}

// SetFailed records whether an entry has failed to play.
func (q *Queue) SetFailed(id ID, failed bool) {
	if e := q.byID[id]; e != nil {
		e.Failed = failed
	}
}

// ClearFailures gives every failed entry another chance.
func (q *Queue) ClearFailures() {
	for _, e := range q.listed {
		e.Failed = false
	}
}

// SetCues replaces an entry's cues, which must be in order of time.
func (q *Queue) SetCues(id ID, cues []cue.Cue) {
	if e := q.byID[id]; e != nil {
		e.Track.Cues = cues
	}
}
