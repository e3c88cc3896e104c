package zone

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
)

// SmallSiteSize is the largest number of speakers that counts as a small site. Above it, work that
// grows with the number of speakers is spread out over time.
const SmallSiteSize = 32

const (
	// round is how often each feed is served. Wakings and system calls cost more than the samples do.
	round = 40 * time.Millisecond
	// So that a large group's feeds do not leave in one burst, they are spread over slots within the round.
	seatsInSlot = 8
	mostSlots   = 4
)

// Zone is a player together with the speakers that it sounds on.
type Zone struct {
	*timeline.Player
	now     func() clock.Ref
	changed func()
	poke    chan struct{}
	life    context.Context
	stop    context.CancelFunc
	done    chan struct{}

	mu       sync.Mutex
	seats    []*sink
	pace     render.Pace
	lastBusy clock.Ref

	pacing       Pacing
	pacedRequest int
	leader       *sink
	running      []*sink // those with a feed, as of this turn
	following    following
	offset       time.Duration
	sharing      sharing
}

// New starts an ensemble with no members. It calls changed, from one goroutine, after each change
// in the player's status other than the time elapsed.
func New(now func() clock.Ref, opener input.Opener, changed func()) *Zone {
	e := &Zone{
		Player: timeline.NewPlayer(opener), now: now, changed: changed,
		poke: make(chan struct{}, 1), done: make(chan struct{}), pace: render.NewPace(now()),
	}
	e.life, e.stop = context.WithCancel(context.Background())
	go e.run()
	return e
}

// Close ends all feeds, whose speakers fade out.
func (e *Zone) Close() {
	e.stop()
	<-e.done
	e.Load(queue.Media{})
	e.SetMembers(nil, false)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sharing.stream.vacate()
}

// SetMembers changes who plays. With claim, a new member is taken from whatever else it plays.
func (e *Zone) SetMembers(members []Member, claim bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	unseated := setOf(members)
	e.seats = slices.DeleteFunc(e.seats, func(s *sink) bool {
		leaves := !unseated[s.member]
		if delete(unseated, s.member); leaves {
			s.vacate()
		}
		return leaves
	})
	for _, member := range members {
		if unseated[member] {
			delete(unseated, member)
			e.seats = append(e.seats, &sink{member: member, claim: claim})
		}
	}
	e.MembersChanged()
}

func setOf(members []Member) map[Member]bool {
	set := make(map[Member]bool, len(members))
	for _, member := range members {
		set[member] = true
	}
	return set
}

// Play starts or resumes, and takes back every member from whatever else it plays.
func (e *Zone) Play() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, s := range e.seats {
		s.recall(true)
	}
	return e.Player.Play()
}

// Resume starts or resumes playing. Unlike Play, it leaves alone the members that have been taken.
func (e *Zone) Resume() error { return e.Player.Play() }

// PlayMedia resets the play mode, loads media, sets its pacing and plays it from firstTrack (counted
// from 1; 0 also means the first), as one step that no other command can interleave with. Like Play,
// it takes back every member. It returns the new Status.Request. After an error nothing has changed.
func (e *Zone) PlayMedia(media queue.Media, firstTrack int, pacing Pacing) (request int, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	request, err = e.Player.PlayMedia(media, firstTrack)
	if err != nil {
		return 0, err
	}
	e.repace(pacing, request)
	for _, s := range e.seats {
		s.recall(true)
	}
	return request, nil
}

// StopIfAllTaken stops a paused zone that has lost all its online members to other music. A playing
// zone stops by itself in that case.
func (e *Zone) StopIfAllTaken() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.Status().State == timeline.Paused && e.allTaken() {
		e.Stop()
	}
}

// Release takes a member out until the next Play.
func (e *Zone) Release(member Member) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, s := range e.seats {
		if s.member == member {
			s.vacate()
			s.claim, s.taken = false, true
		}
	}
	e.MembersChanged()
}

// MembersChanged says that a member has come, gone or changed.
func (e *Zone) MembersChanged() {
	wake.Up(e.poke)
}

func (e *Zone) run() {
	defer close(e.done)
	timer, version := time.NewTimer(0), 0
	for {
		select {
		case <-timer.C:
		case <-e.poke:
		case <-e.Wake():
		case <-e.life.Done():
			return
		}
		demand, next := e.turn()
		if demand.Version != version {
			version = demand.Version
			e.changed()
		}
		if timer.Stop(); next != 0 {
			timer.Reset(next.Sub(e.now()))
		}
	}
}

// turn does all that is due, and says when to come back: zero for only when something happens.
func (e *Zone) turn() (demand timeline.PlayerState, next clock.Ref) {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	e.feed(now)
	e.sendCues(now)
	demand = e.Advance(e.heard(now))
	e.sharing.want(demand)
	e.seatMembers(now, demand)
	if demand.Request > e.pacedRequest {
		e.repace(Pacing{}, demand.Request)
	}

	if demand.Playing || demand.Busy || slices.ContainsFunc(e.seats, func(s *sink) bool { return s.opening != nil || s.showing != nil || s.carries }) {
		next = now.Add(round)
	}
	for _, s := range e.seats {
		if due := cmp.Or(s.stream, s).due; s.feed != nil && (next == 0 || due < next) {
			next = due
		}
	}
	if stream := &e.sharing.stream; stream.feed != nil && (next == 0 || stream.due < next) {
		next = stream.due
	}
	return demand, next
}

// feed serves the seats that are due.
func (e *Zone) feed(now clock.Ref) {
	for _, s := range e.seats {
		if s.feed == nil {
			continue
		}
		var err error
		if s.line, err = s.feed.Line(); err != nil {
			e.unseat(s, err)
		}
	}
	e.choosePace(now)
	// Among distant feeds alone there is nobody for an edit to be quick for.
	anyPrompt := slices.ContainsFunc(e.seats, func(s *sink) bool { return s.feed != nil && !s.terms.DeepBuffer })
	var readTo clock.Position
	cast := e.cast()
	if e.share(now, cast); e.sharing.stream.stage != nil {
		readTo = e.sharing.stream.stage.ReadTo()
	}
	made := e.feedsMade()
	slots := min((made+seatsInSlot-1)/seatsInSlot, mostSlots)
	for i, s := range e.seats {
		if s.feed != nil && s.stream == nil && (now >= s.due || s.asked.LowLatency) {
			var source render.Programme = e.Player
			if anyPrompt && s.terms.DeepBuffer {
				source = timeline.DeepBufferReader{Player: e.Player}
			}
			s.others = made - 1
			s.renewTerms()
			s.fill(now, s.member.FeedSettings(), source, &e.pace, s == e.leader, e.following.horizon, cast)
			s.due = s.nextDue(now, round*time.Duration(i%slots)/time.Duration(slots))
		}
		if s.stage != nil {
			readTo = max(readTo, s.stage.ReadTo())
		}
	}
	e.SetReadPosition(readTo)
}

// feedsMade counts the seats that the source renders for, or may.
func (e *Zone) feedsMade() (count int) {
	for _, s := range e.seats {
		if s.stream == nil && (s.feed != nil || e.sharing.stream.feed == nil) {
			count++
		}
	}
	return count
}

// cast is the roles of the speakers that play, or are about to. The others' channels are folded into theirs.
func (e *Zone) cast() (cast mix.Coverage) {
	for _, s := range e.seats {
		if s.feed != nil || s.showing != nil || (s.available() && s.err == nil) {
			cast = cast.With(s.member.FeedSettings().Role)
		}
	}
	return cast
}

// alone reports whether there is just one speaker to play on.
func (e *Zone) alone() bool {
	present := 0
	for _, s := range e.seats {
		if s.feed != nil || s.available() {
			present++
		}
	}
	return present == 1
}

// heard is the position that the last speaker has reached.
func (e *Zone) heard(now clock.Ref) clock.Position {
	var delays []time.Duration
	for _, s := range e.seats {
		switch {
		case s.stage != nil:
			delays = append(delays, s.delay)
		case s.available():
			delays = append(delays, s.member.FeedSettings().Delay)
		}
	}
	position, _ := e.pace.Locate(now)
	if len(delays) == 0 {
		return position
	}
	return position.Add(-slices.Max(delays))
}
