package timeline

import (
	"cmp"
	"errors"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Why a command cannot be carried out.
var (
	ErrEmpty       = errors.New("nothing has been given to play")
	ErrNotPlaying  = errors.New("nothing is playing")
	ErrNoSuchTrack = errors.New("there is no such track in the queue")
	ErrPastEnd     = errors.New("that time is outside the track")
	ErrNotSeekable = errors.New("a live stream has no other time to go to")
)

// playback is one pass through a track, from its start or from where a seek landed.
type playback struct {
	queue      *queue
	entry      *entry
	generation int
	tape       *decodeBuffer // nil until the track is needed

	from    time.Duration
	resume  int64 // the frame to go on from, or negative for the tape's first
	elapsed time.Duration
	title   string
	cushion time.Duration // how much must be decoded before it starts

	continues *input.LiveSession // the live input of which this is a later stretch
}

// Player is a programme and its transport controls. It is safe for concurrent use, and no method waits.
type Player struct {
	opener input.Opener
	wake   chan struct{}

	mu     sync.Mutex
	intent State // Stopped, Playing or Paused
	mode   Mode
	next   *queue // what follows the current queue
	// generation counts the commands that broke off what was playing. Older takes may still be heard for a moment.
	generation int
	heard      *playback // what the status is about
	current    *playback // what is being laid out; nil once the last track has been
	placed     *playback // the last of this take to be given a span
	following  *playback // opened early, so that it can join without a gap

	spans     []*Span
	open      *Span          // current's span, while it goes on
	frontier  clock.Position // feeds have read up to here
	near      clock.Position // and the prompt ones up to here
	reached   clock.Position // the furthest that has been heard
	admitted  bool           // the feeds are ready for sound
	audible   bool           // what was last asked for has begun to be heard
	placement Placement
	appointed clock.Position // where the current visit is to begin; zero for as soon as it can

	outcome Outcome
	version int
}

// NewPlayer starts with no media.
func NewPlayer(opener input.Opener) *Player {
	return &Player{opener: opener, wake: make(chan struct{}, 1), intent: Stopped}
}

// Wake is signalled whenever Tend has something new to do.
func (p *Player) Wake() <-chan struct{} { return p.wake }

func (p *Player) signal() {
	wake.Up(p.wake)
}

// command runs an edit under the lock, and tells whoever tends the player.
func (p *Player) command(edit func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.version++
	p.signal()
	return edit()
}

// Load replaces the media. If sound was playing, the new media plays at once. No tracks means no media.
func (p *Player) Load(media Media) {
	_ = p.command(func() error {
		p.loadLocked(media)
		return nil
	})
}

func (p *Player) loadLocked(media Media) {
	p.next, p.outcome = nil, Outcome{Request: p.outcome.Request + 1}
	if p.intent == Paused || len(media.Tracks) == 0 {
		p.intent = Stopped
	}
	if len(media.Tracks) == 0 {
		p.breakOff()
		p.heard = nil
		return
	}
	q := newQueue(media, p.mode.Shuffle)
	p.goTo(q, q.order[0], 0)
}

// PlayMedia resets the mode, loads media and plays it from firstTrack (counted from 1; 0 also means
// the first), all in one step. It returns the new Status.Request. After an error nothing has changed.
func (p *Player) PlayMedia(media Media, firstTrack int) (request int, err error) {
	if len(media.Tracks) == 0 {
		return 0, ErrEmpty
	}
	if firstTrack > len(media.Tracks) {
		return 0, ErrNoSuchTrack
	}
	err = p.command(func() error {
		p.mode = Mode{}
		p.loadLocked(media)
		if firstTrack > 1 {
			p.goTo(p.heard.queue, p.heard.queue.entries[firstTrack-1], 0)
		}
		p.intent = Playing
		request = p.outcome.Request
		return nil
	})
	return request, err
}

// LoadNext says what follows the current media without a gap. No tracks means nothing.
func (p *Player) LoadNext(media Media) {
	_ = p.command(func() error {
		p.next = nil
		if len(media.Tracks) > 0 {
			p.next = newQueue(media, p.mode.Shuffle)
		}
		p.rethink()
		return nil
	})
}

// Append adds tracks to the end of the queue.
func (p *Player) Append(tracks []input.Track) error {
	return p.command(func() error {
		if p.heard == nil {
			return ErrEmpty
		}
		q, entries := p.heard.queue, newEntries(tracks, 0)
		if len(q.entries)+len(entries) > MaxTracks {
			return errQueueFull
		}
		q.entries, q.order = append(q.entries, entries...), append(q.order, entries...)
		p.rethink()
		return nil
	})
}

// SetMode changes what follows each track.
func (p *Player) SetMode(mode Mode) {
	_ = p.command(func() error {
		if mode.Shuffle != p.mode.Shuffle && p.heard != nil {
			v := cmp.Or(p.placed, p.heard) // the new order goes on from what can no longer be changed
			v.queue.arrange(mode.Shuffle, v.entry)
			if p.next != nil && p.next != v.queue {
				p.next.arrange(mode.Shuffle, nil)
			}
		}
		p.mode = mode
		p.rethink()
		return nil
	})
}

// Play starts or resumes.
func (p *Player) Play() error {
	return p.command(func() error {
		if p.heard == nil {
			return ErrEmpty
		}
		if p.intent == Stopped {
			p.outcome = Outcome{Request: p.outcome.Request}
			for _, e := range p.heard.queue.entries {
				e.failed = false
			}
		}
		p.intent = Playing
		return nil
	})
}

// Pause fades out, and keeps the place.
func (p *Player) Pause() error {
	return p.command(func() error {
		if p.intent == Stopped {
			return ErrNotPlaying
		}
		p.cut(p.near)
		for _, s := range p.spans {
			s.paused = true
		}
		p.intent, p.admitted, p.audible = Paused, false, false
		return nil
	})
}

// Stop fades out, and goes back to the start of the track.
func (p *Player) Stop() { p.Abort(nil) }

// Abort stops for a reason, which the status then gives.
func (p *Player) Abort(reason error) {
	_ = p.command(func() error {
		if p.intent == Stopped && p.heard == nil {
			return nil
		}
		if reason != nil {
			p.outcome.Failure = reason.Error()
		}
		p.intent = Stopped
		p.goTo(p.heard.queue, p.heard.entry, 0)
		return nil
	})
}

// Warn adds to the problems that the status lists.
func (p *Player) Warn(problem string) {
	_ = p.command(func() error {
		p.outcome.note(problem)
		return nil
	})
}

// Seek goes to a time in the track.
func (p *Player) Seek(to time.Duration) error {
	return p.command(func() error {
		switch {
		case p.heard == nil:
			return ErrEmpty
		case p.heard.entry.endless && to > 0:
			return ErrNotSeekable
		case to < 0, p.heard.entry.Duration > 0 && to > p.heard.entry.Duration:
			return ErrPastEnd
		}
		p.goTo(p.heard.queue, p.heard.entry, to)
		return nil
	})
}

// SeekTrack goes to the start of a track, counted from 1.
func (p *Player) SeekTrack(number int) error {
	return p.command(func() error {
		if p.heard == nil {
			return ErrEmpty
		}
		q := p.heard.queue
		if number < 1 || number > len(q.entries) {
			return ErrNoSuchTrack
		}
		p.goTo(q, q.entries[number-1], 0)
		return nil
	})
}

// Skip goes to the next track (+1) or the one before (-1).
func (p *Player) Skip(direction int) error {
	return p.command(func() error {
		if p.heard == nil {
			return ErrEmpty
		}
		q, e := p.neighbour(p.heard, direction)
		if e == nil {
			return ErrNoSuchTrack
		}
		p.goTo(q, e, 0)
		return nil
	})
}

// neighbour is the track beside a visit's. The next media comes before a repeat of this one.
func (p *Player) neighbour(v *playback, direction int) (*queue, *entry) {
	if e := v.queue.beside(v.entry, direction, false); e != nil {
		return v.queue, e
	}
	if direction > 0 && p.next != nil && p.next != v.queue {
		if e := p.next.beside(nil, +1, false); e != nil {
			return p.next, e
		}
	}
	return v.queue, v.queue.beside(v.entry, direction, p.mode.RepeatAll)
}

func (p *Player) goTo(q *queue, e *entry, from time.Duration) {
	p.breakOff()
	e.failed = false // asked for by name, it gets another chance
	p.current = p.newVisit(q, e, from)
	p.show(p.current)
}

func (p *Player) newVisit(q *queue, e *entry, from time.Duration) *playback {
	return &playback{queue: q, entry: e, generation: p.generation, from: from, elapsed: from, resume: -1, cushion: firstCushion}
}

// show makes the status be about a visit.
func (p *Player) show(v *playback) {
	if v.queue == p.next {
		p.next = nil
	}
	p.heard = v
	p.version++
}

// breakOff ends the take.
func (p *Player) breakOff() {
	p.cut(p.near)
	p.current.close()
	p.following.close()
	p.current, p.placed, p.following = nil, nil, nil
	p.generation, p.appointed = p.generation+1, 0
	p.admitted, p.audible = false, false
}

// close stops the decoding. Spans that are still to be heard keep what they need.
func (v *playback) close() {
	if v != nil && v.tape != nil {
		v.tape.cancel()
	}
}
