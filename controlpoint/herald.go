package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	heraldTick = 10 * time.Millisecond
	// An announcement that never starts or ends would hold up all that follow it.
	longestFetch        = 20 * time.Second
	longestAnnouncement = 5 * time.Minute
	// Before a probe, lines are left to settle, and another maker's position to be measured.
	probeSettling = time.Second
	stockSettling = 10 * time.Second
)

var errCancelled = errors.New("the announcement was stopped")

// heralding is an announcement under way.
type heralding struct {
	source    *Source
	interlude *zone.Ducker
	players   []*timeline.Player
	carriers  map[*speaker]*zone.Zone
}

// herald plays an announcement, and returns when the music is back.
func (s *Source) herald(a *announcement, update func(func(*api.Announcement))) error {
	if a.life.Err() != nil {
		return errCancelled
	}
	h := &heralding{source: s, interlude: zone.NewDucker(s.reference.Now(), a.probe), carriers: map[*speaker]*zone.Zone{}}
	for _, media := range a.media {
		p := timeline.NewPlayer(input.OpenerFunc(s.openTrack))
		p.Load(media)
		_ = p.Play() // it has tracks
		defer p.Stop()
		h.players = append(h.players, p)
	}
	if !h.await(a.life, longestFetch, h.fetched) || h.over() {
		return cmp.Or(h.failure(a.life), errors.New("its sound did not arrive in time: check its server"))
	}
	defer h.seat(a.speakers)()
	h.await(a.life, time.Minute, h.seated)
	absent := h.absentees()
	if len(absent) == len(a.speakers) {
		return errors.New(cmp.Or(strings.Join(absent, "; "), "there is no speaker to play on: start `driftless speaker` on this network"))
	}
	if a.probe {
		wake.After(a.life, h.settling())
	}
	if a.life.Err() != nil {
		return errCancelled
	}
	update(func(state *api.Announcement) { state.State, state.Problems = api.AnnouncementPlaying, absent })
	h.interlude.Begin(h.players)
	var err error
	if !h.await(a.life, longestAnnouncement, h.over) {
		err = fmt.Errorf("it was cut off after %v: use `driftless play` for anything longer", longestAnnouncement)
	}
	err = cmp.Or(h.failure(a.life), err)
	for _, p := range h.players {
		problems := p.Status().Problems
		if p.Stop(); err == nil {
			update(func(state *api.Announcement) { state.Problems = slices.Concat(state.Problems, problems) })
		}
	}
	back := h.interlude.End()
	h.await(s.life, time.Minute, func() bool { return h.heard() > back })
	return err
}

// await tends the players until a condition holds. It fails if ctx or its patience ends first.
func (h *heralding) await(ctx context.Context, patience time.Duration, holds func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		for _, p := range h.players {
			p.Advance(h.heard())
		}
		if holds() {
			return true
		} else if !wake.After(ctx, heraldTick) {
			return false
		}
	}
}

// heard is the position that the last speaker has reached.
func (h *heralding) heard() clock.Position {
	var delay time.Duration
	for sp := range h.carriers {
		delay = max(delay, sp.FeedSettings().Delay)
	}
	return h.interlude.Position(h.source.reference.Now()).Add(-delay)
}

func (h *heralding) fetched() bool {
	return !slices.ContainsFunc(h.players, func(p *timeline.Player) bool { return !p.Buffered() && !p.Status().Finished })
}

func (h *heralding) over() bool {
	return !slices.ContainsFunc(h.players, func(p *timeline.Player) bool { return !p.Status().Finished })
}

func (h *heralding) failure(life context.Context) error {
	if life.Err() != nil {
		return errCancelled
	}
	for _, p := range h.players {
		if status := p.Status(); status.Failure != "" {
			return errors.New(cmp.Or(strings.Join(status.Problems, "; "), status.Failure))
		}
	}
	return nil
}

// seat has each speaker carried by the group that it is playing in, or else by an ensemble of its own.
// One that plays by itself is paused meanwhile.
func (h *heralding) seat(speakers []*speaker) (release func()) {
	s, spare := h.source, zone.New(h.source.reference.Now, input.OpenerFunc(h.source.openTrack), func() {})
	var idle, claimed []zone.Member
	var announcements []*zone.Announcement // speakers with one and the same can share a stream
	for _, p := range h.players {
		announcements = append(announcements, &zone.Announcement{Ducker: h.interlude, Player: p})
	}
	carried := map[*zone.Zone][]zone.Member{}
	s.mu.Lock()
	s.letShare(spare, s.settings.UDN).Store(&namedStream{"announcement", streamSettings{Address: s.pinnedAddress(speakers)}})
	holders := s.holders()
	for i, sp := range speakers {
		sp.announcement.Store(announcements[min(i, len(announcements)-1)])
		if g := holders[sp]; g != nil {
			h.carriers[sp] = g.Zone
		} else {
			h.carriers[sp], idle = spare, append(idle, sp)
			if sp.playsAlone() {
				claimed = append(claimed, sp)
			}
		}
		carried[h.carriers[sp]] = append(carried[h.carriers[sp]], sp)
	}
	s.mu.Unlock()
	spare.SetMembers(idle, false)
	solos := s.stillPlaying(slices.DeleteFunc(slices.Clone(speakers), func(sp *speaker) bool { return h.carriers[sp] != spare || !sp.playsAlone() }))
	s.tellSolos(solos, "Pause")
	for e, members := range carried {
		e.KeepOpen(members, claimed...)
	}
	return func() {
		for _, sp := range speakers {
			sp.announcement.Store(nil)
		}
		spare.Close()
		s.tellSolos(solos, "Play", "Speed", "1")
	}
}

// holders gives each speaker the group that feeds it, or else one that is about to or has paused. The caller holds mu.
func (s *Source) holders() map[*speaker]*group {
	holders, fed := map[*speaker]*group{}, map[*speaker]bool{}
	for _, g := range s.groups {
		active := g.active()
		for _, report := range g.MemberStatuses() {
			if sp := report.Member.(*speaker); !fed[sp] && (report.Open || (!report.Taken && active && !sp.playsAlone())) {
				holders[sp], fed[sp] = g, report.Open
			}
		}
	}
	return holders
}

// reports has each speaker's, from its carrier. It asks each carrier once.
func (h *heralding) reports() map[*speaker]zone.MemberStatus {
	reports, asked := make(map[*speaker]zone.MemberStatus, len(h.carriers)), map[*zone.Zone]bool{}
	for sp, e := range h.carriers {
		if !asked[e] {
			asked[e] = true
			for _, report := range e.MemberStatuses() {
				if member := report.Member.(*speaker); h.carriers[member] == e {
					reports[member] = report
				}
			}
		}
		if _, listed := reports[sp]; !listed { // it has left the group meanwhile
			reports[sp] = zone.MemberStatus{}
		}
	}
	return reports
}

func (h *heralding) seated() bool {
	for _, report := range h.reports() {
		if report.Joining {
			return false
		}
	}
	return true
}

// absentees names each speaker that cannot take part, with the reason.
func (h *heralding) absentees() (reasons []string) {
	for sp, report := range h.reports() {
		switch {
		case report.Announcing:
		case !sp.Online():
			reasons = append(reasons, sp.Name()+" is offline")
		case report.Taken:
			reasons = append(reasons, fmt.Sprintf("%s: %v", sp.Name(), zone.ErrTaken))
		case report.Open:
			reasons = append(reasons, sp.Name()+" is showing a picture")
		default:
			reasons = append(reasons, fmt.Sprintf("%s: %v", sp.Name(), cmp.Or(report.Err, errors.New("it did not start in time"))))
		}
	}
	slices.Sort(reasons)
	return reasons
}

func (h *heralding) settling() time.Duration {
	for sp := range h.carriers {
		if sp.isStock() && sp.Online() {
			return stockSettling
		}
	}
	return probeSettling
}
