package zone

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	// A start waits so long to learn that the stream reaches a speaker, and after the second time it is taken not to.
	verdictPatience = time.Second
	noVerdict       = 3 * time.Second
	// What speakers say of a stream that the source itself has held up is not believed for so long.
	stallFor   = 120 * time.Millisecond
	afterStall = time.Second
	// A stream must have been heard for so long before a speaker is left to it again.
	probation = 5 * time.Second
	// More feeds than this, in place of a stream that fails, would leave no time for those who hear it.
	mostFallbacks = 200
	// A speaker that must have the stream earlier than this would make it outrun the others' buffers.
	mostSharedReserve = 450 * time.Millisecond
	// A listener makes its feed in blocks, and gives up on a packet a little before the card would.
	listenerBlocks      = 30 * time.Millisecond
	tightListenerBlocks = 3 * time.Millisecond
	repairTime          = 60 * time.Millisecond
)

var (
	errUnreached  = errors.New("multicast does not reach it, so it gets a feed of its own: check IGMP on the switches, and its firewall")
	errAbandoned  = fmt.Errorf("multicast does not reach it, and %d speakers have a feed of their own already: check IGMP on the switches", mostFallbacks)
	errNeedsEarly = errors.New("it needs its sound earlier than the multicast stream has it, so it gets a feed of its own: lessen its negative delay")
)

// sharing is the stream that an ensemble sends once for all its listeners.
type sharing struct {
	open         func(audio.Layout) Feed
	stream       sink
	layout       audio.Layout // of the programme
	announcement *Announcement
	turned       clock.Ref
	doubted      clock.Ref // what speakers say is not believed until then
}

// listening is the part of a seat that concerns the stream.
type listening struct {
	stream   *sink       // while the speaker makes its own feed out of that,
	from     clock.Frame // from this frame on
	hearing  MulticastReport
	missed   clock.Ref // when it last did not hear
	fellBack bool
	trouble  error
}

// SetMulticastOpener says how to open a stream for a programme's layout. The stream's line is exact. If its Terms
// have a Reserve, it is paced, and frames leave just that long before they are heard.
func (e *Zone) SetMulticastOpener(open func(audio.Layout) Feed) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sharing.open = open
}

// MulticastFeed is the shared stream, or nil.
func (e *Zone) MulticastFeed() Feed {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.sharing.stream.feed
}

// want notes the programme's layout. A stream has just that, or speakers would fold it otherwise than the source does.
func (sh *sharing) want(demand timeline.PlayerState) {
	if layout := demand.Format.Layout; layout != 0 {
		sh.layout = layout
	}
	if sh.layout.Channels() < 2 {
		sh.layout = audio.Stereo
	}
}

// share decides who listens to the stream, and sends what is due of it.
func (e *Zone) share(now clock.Ref, cast mix.Coverage) {
	sh, stream := &e.sharing, &e.sharing.stream
	var sharers []*sink
	for _, s := range e.running {
		if s.terms.Multicast && sh.open != nil {
			sharers = append(sharers, s)
		}
	}
	if len(sharers) == 0 {
		stream.vacate()
		return
	}
	sh.keepOpen(now)
	sh.chooseAnnouncement(sharers)
	fallbacks, link := 0, stream.feed.StreamParams().MinLead
	for _, s := range sharers {
		if s.fellBack {
			fallbacks++
		}
	}
	stream.terms.MinLead, stream.asked.LowLatency = link, e.following.tight && link == 0
	for _, s := range sharers {
		tuning, before := s.member.FeedSettings(), s.trouble
		s.refresh(tuning, cast)
		need := s.listenerReserve() - tuning.Delay
		sh.judge(s, now, &fallbacks)
		if need > mostSharedReserve || link != 0 && need+repairTime > link {
			s.trouble = errNeedsEarly
		}
		if s.trouble != nil && !errors.Is(before, s.trouble) {
			e.Warn(fmt.Sprintf("%s: %v", s.member.Name(), s.trouble))
		}
		if s.fellBack || errors.Is(s.trouble, errNeedsEarly) || !sh.announcesFor(s, tuning) {
			s.stopListening(now)
		} else {
			s.listen(stream, tuning)
			stream.terms.MinLead = max(stream.terms.MinLead, need)
		}
		s.feed.(MulticastMember).SendControl(stream.feed, rtp.MulticastControl{
			From: s.from, Role: tuning.Role, Channels: cast.Channels, FullMix: cast.FullMix,
			GainDB: tuning.GainDB, Delay: tuning.Delay, Splice: tuning.Splice, Receivers: len(sharers),
		})
	}
	if now >= stream.due || stream.asked.LowLatency {
		// At the clock's own pace, a programme of the stream's rate goes out untouched.
		untouched := e.leader == nil && e.pace.Skew == 0 && e.pace.TargetSkew == 0 && e.following.input.Segment == nil
		if stream.stage == nil && now == stream.since {
			stream.due = now.Add(round / 4) // for the speakers to join the group first
		} else {
			stream.fill(now, FeedSettings{Role: mix.All, Announcement: sh.announcement}, e.Player, &e.pace, untouched, e.following.horizon, mix.Coverage{})
			stream.due = stream.nextDue(now, 0)
		}
	}
}

// keepOpen opens the stream, and again if it has ended or no longer suits.
func (sh *sharing) keepOpen(now clock.Ref) {
	stream := &sh.stream
	var err error
	if stream.feed != nil {
		stream.line, err = stream.feed.Line()
	}
	if stream.feed == nil || err != nil || stream.asked.Format.Layout != sh.layout && stream.feed.StreamParams().MinLead == 0 { // a paced one keeps its own
		stream.vacate()
		feed := sh.open(sh.layout)
		*stream = sink{feed: feed, terms: feed.StreamParams(), since: now, asked: OpenRequest{Format: audio.Format{Layout: sh.layout}}}
		stream.line, _ = feed.Line()
	} else if now.Sub(sh.turned) > stallFor {
		sh.doubted = now.Add(afterStall)
	}
	sh.turned = now
}

// judge decides whether a speaker needs a feed of its own, going by what it hears.
func (sh *sharing) judge(s *sink, now clock.Ref, fallbacks *int) {
	s.hearing = s.feed.(MulticastMember).MulticastReport(sh.stream.feed)
	lost := !s.hearing.Receiving && (s.hearing.Known || now.Sub(max(s.since, sh.stream.since)) > noVerdict)
	if !s.hearing.Receiving {
		s.missed = now
	}
	switch {
	case s.fellBack:
		s.fellBack = now.Sub(s.missed) < probation
	case !lost || now < sh.doubted:
	case *fallbacks >= mostFallbacks:
		s.trouble = errAbandoned
		return
	default:
		s.fellBack = true
		*fallbacks++
	}
	if s.trouble = nil; s.fellBack {
		s.trouble = errUnreached
	}
}

// chooseAnnouncement puts one into the stream if it is for all who share that, and keeps it there to its end.
func (sh *sharing) chooseAnnouncement(sharers []*sink) {
	first, unanimous, goesOn := sharers[0].carried(), true, false
	for _, s := range sharers {
		a := s.carried()
		unanimous, goesOn = unanimous && a == first, goesOn || a != nil && a == sh.announcement
	}
	if !goesOn {
		if sh.announcement = nil; unanimous && first != nil && !first.Probe {
			sh.announcement = first
		}
	}
}

func (s *sink) carried() *Announcement {
	if !s.carries {
		return nil
	}
	return s.member.FeedSettings().Announcement
}

// announcesFor reports whether the stream has just the announcement that a speaker is to play. One
// that plays some channels only would miss a part of it there.
func (sh *sharing) announcesFor(s *sink, tuning FeedSettings) bool {
	own := s.carried()
	if own == nil {
		return sh.announcement == nil || sh.announcement.ending()
	}
	return own == sh.announcement && (tuning.Role.TakesAnyLayout() || tuning.Role == mix.Mono)
}

// listenerReserve is how long before it is heard a frame of the stream must have come to the speaker.
func (s *sink) listenerReserve() time.Duration {
	blocks := listenerBlocks
	if s.asked.LowLatency {
		blocks = tightListenerBlocks
	}
	return s.terms.MinLead + render.Margin + s.stage.Lead() + blocks
}

// refresh gives a sharer a stage, which is idle while it listens.
func (s *sink) refresh(tuning FeedSettings, cast mix.Coverage) {
	if s.stage == nil {
		s.stage = render.NewStage(s.terms.Format)
	}
	s.stage.Routing = mix.Routing{Role: tuning.Role, Coverage: cast, GainDB: tuning.GainDB}
	s.stage.Prepare()
}

// listen leaves the feed to the speaker, from the first frame that it has not been sent.
func (s *sink) listen(stream *sink, tuning FeedSettings) {
	if s.stream == nil {
		s.stream, s.from, s.stage = stream, cmp.Or(s.next, 1), render.NewStage(s.terms.Format)
	}
	s.delay, s.overlay = tuning.Delay, overlay{of: stream.overlay.of}
}

// stopListening has the source go on with the feed, over what the speaker has made ahead.
func (s *sink) stopListening(now clock.Ref) {
	if s.stream != nil {
		s.stream, s.from, s.overlay, s.due, s.takesOver = nil, 0, overlay{}, now, true
	}
}
