package zone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// linger keeps feeds open through a short silence, as between two requests.
	linger       = time.Second
	retryAfter   = time.Second
	longestRetry = 8 * time.Second
	// A distant feed stays open through a pause, unless it would go on sounding for longer than this.
	longestTail = 4 * time.Second
	pauseLinger = 10 * time.Minute
	// New feeds report often. With a crowd of them, sound waits so long for each further one, until that has ebbed.
	crowd      = SmallSiteSize
	ebbForEach = 10 * time.Millisecond
	longestEbb = 3 * time.Second
)

// ErrNoSpeaker means that there is no member at all.
var ErrNoSpeaker = errors.New("there is no speaker to play on: start `driftless speaker` on this network")

func (s *sink) available() bool { return !s.taken && s.member.Online() }

func (s *sink) linger(demand timeline.PlayerState) time.Duration {
	if demand.Paused && s.feed != nil && s.terms.DeepBuffer && s.terms.MinLead < longestTail {
		return pauseLinger
	}
	return linger
}

// awaited reports whether a start is to wait for the seat. A speaker that takes too long joins when it can.
func (s *sink) awaited(now clock.Ref) bool {
	if s.stream != nil {
		return s.stream.stage == nil || !s.hearing.Known && now.Sub(s.since) < verdictPatience
	}
	return (s.feed != nil && s.stage == nil) || (s.opening != nil && s.err == nil && now.Sub(s.since) < s.member.OpenTimeout())
}

// seatMembers opens and closes feeds as the player needs them.
func (e *Zone) seatMembers(now clock.Ref, demand timeline.PlayerState) {
	if demand.Playing || demand.Busy {
		e.lastBusy = now
	}
	request := OpenRequest{Format: audio.Format{Rate: cmp.Or(demand.Format.Rate, announcementRate)}, Title: demand.Title, LowLatency: e.following.tight}
	in, screen := e.following.input, e.screen()
	if demand.Live && in.Segment == nil {
		e.MembersChanged() // it has opened since it was looked at, and what the speakers are asked for depends on it
		return
	}
	for _, s := range e.seats {
		tuning := s.member.FeedSettings()
		request.Format.Layout = tuning.Role.FeedLayout(demand.Format.Layout)
		s.carries = s.carries && tuning.Announcement != nil
		s.claim = s.claim && (demand.Playing || s.carries && s.feed == nil) && s.member.Online() && (s.feed == nil && s.showing == nil || !demand.Started)
		var relay *video.Relay
		if s == screen {
			relay = in.Video
		}
		// A lone speaker is reopened at a new track's own rate, so that it gets the samples untouched.
		retune := demand.Waiting() && s.stage != nil && !s.terms.DeepBuffer &&
			(s.asked.LowLatency != request.LowLatency || s.asked.Format.Rate != demand.Format.Rate && e.alone() && !s.carries)
		if retune && demand.Busy {
			return // the fade-out has yet to be heard
		}
		// A feed that is wider than a track needs may stay, but a role of one channel is sent as one.
		recast := s.stage != nil && !s.terms.DeepBuffer && s.asked.Format.Layout != request.Format.Layout &&
			(tuning.Role != mix.All || request.Format.Channels() > s.asked.Format.Channels())
		idle := now.Sub(e.lastBusy) > s.linger(demand) && !s.carries
		if retune || recast || idle || ((demand.Format.Rate != 0 || s.carries && !demand.Playing) && s.relay != relay) {
			s.vacate()
			s.relay = relay
		}
		if !s.member.Online() {
			s.hopeless = false // it may come back mended
		}
		switch wanted := demand.Format.Rate != 0 || s.carries; {
		case s.hopeless:
		case wanted && s.feed == nil && s.showing == nil && s.opening == nil && s.available() && now >= s.retry:
			e.open(s, now, request)
		case !wanted && demand.Paused:
			s.err, s.retry = nil, 0 // nothing would find out that it is over
		}
	}
	switch {
	case demand.Waiting() && e.pacing.At != 0:
		if !demand.Busy {
			e.keepAppointment(now)
		}
	case demand.Waiting():
		e.admit(now)
	case demand.Playing && e.allTaken():
		e.Stop()
	}
}

func (e *Zone) allTaken() bool {
	return slices.ContainsFunc(e.seats, func(s *sink) bool { return s.taken }) &&
		!slices.ContainsFunc(e.seats, (*sink).available)
}

// firstOpening is when the oldest of the open feeds began, or else now.
func (e *Zone) firstOpening(now clock.Ref) clock.Ref {
	for _, s := range e.seats {
		if s.feed != nil {
			now = min(now, s.since)
		}
	}
	return now
}

// admit lets the programme start once every speaker that can be is running.
func (e *Zone) admit(now clock.Ref) {
	var running, opening bool
	var reasons []string
	for _, s := range e.seats {
		switch {
		case s.awaited(now):
			return
		case s.stage != nil, s.showing != nil:
			running = true
		case s.err != nil:
			reasons = append(reasons, fmt.Sprintf("%s: %v", s.member.Name(), s.err))
		case s.opening != nil, s.available():
			opening = true
		case s.taken:
			reasons = append(reasons, fmt.Sprintf("%s: %v", s.member.Name(), ErrTaken))
		default:
			reasons = append(reasons, s.member.Name()+" is offline: check that `driftless speaker` runs there")
		}
	}
	switch {
	case running && now.Sub(e.firstOpening(now)) < min(time.Duration(e.feedsMade()-crowd)*ebbForEach, longestEbb):
	case running:
		e.Start()
	case opening:
	case reasons == nil:
		e.Abort(ErrNoSpeaker)
	default:
		e.Abort(errors.New(strings.Join(reasons, "; ")))
	}
}

func (e *Zone) open(s *sink, now clock.Ref, request OpenRequest) {
	ctx, cancel := context.WithCancel(e.life)
	request.Claim = s.claim
	s.opening, s.asked, s.since, s.claim = cancel, request, now, false
	relay := s.relay
	go func() {
		defer cancel()
		defer e.MembersChanged()
		var opened interface{ Close() }
		var err error
		if relay != nil {
			opened, err = s.member.(Display).OpenVideo(ctx, relay, request)
		} else {
			opened, err = s.member.Open(ctx, request)
		}
		e.mu.Lock()
		defer e.mu.Unlock()
		switch feed, _ := opened.(Feed); {
		case ctx.Err() != nil && err == nil:
			opened.Close()
		case ctx.Err() != nil:
		case err != nil:
			e.unseat(s, err)
		case relay != nil:
			s.opening, s.err, s.backoff, s.showing, s.since = nil, nil, 0, opened.(VideoFeed), e.now()
		default:
			s.opening, s.err, s.backoff, s.feed, s.terms = nil, nil, 0, feed, feed.StreamParams()
			s.next, s.since, s.due = s.terms.First, e.now(), e.now()
		}
	}()
}

// unseat handles the end of a feed, or a failure to open one.
func (e *Zone) unseat(s *sink, why error) {
	ran := s.stage != nil || s.showing != nil
	s.vacate()
	switch {
	case s.claim: // made in the meantime, so it still stands
		s.retry = 0
	case errors.Is(why, ErrTaken):
		s.taken, s.err = true, nil
	case ran:
		s.retry = s.since.Add(retryAfter / 4) // so that a feed that keeps failing does not spin
	default:
		s.backoff = min(max(2*s.backoff, retryAfter), longestRetry)
		if s.err == nil || s.err.Error() != why.Error() {
			e.Warn(fmt.Sprintf("%s: %v", s.member.Name(), why))
		}
		s.err, s.retry, s.hopeless = why, e.now().Add(s.backoff), errors.As(why, new(PermanentError))
	}
}

// ResetBackoff says that a member may have been mended, so that it is not kept waiting for earlier failures.
func (e *Zone) ResetBackoff(member Member) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, s := range e.seats {
		if s.member == member && s.err != nil {
			s.retry, s.backoff = 0, 0
		}
	}
	e.MembersChanged()
}
