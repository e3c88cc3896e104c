package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/scpd"
)

// control is one command, for a group and for a speaker that plays by itself.
type control struct {
	onGroup func(*group) error
	onSolo  func(context.Context, *speaker) error
	// everyone is for a command that makes sense for several programmes at once.
	everyone bool
}

func controlFor(request api.Control) (control, bool) {
	action := func(name string, nameValues ...string) func(context.Context, *speaker) error {
		return func(ctx context.Context, sp *speaker) error {
			_, err := sp.call(ctx, scpd.AVTransport, name, nameValues...)
			return err
		}
	}
	seekTarget := func(elapsed time.Duration) time.Duration {
		const beyondAnyTrack = 1e7 // seconds
		to := clock.Seconds(min(max(request.Seconds, -beyondAnyTrack), beyondAnyTrack))
		if request.Relative {
			return max(0, elapsed+to)
		}
		return to
	}
	// Only a group that is asked for by name takes back the speakers that it has lost.
	resume := func(g *group) error {
		if to := strings.TrimSpace(request.To); strings.EqualFold(g.name, to) || g.udn == to {
			return g.Play()
		}
		return g.Player.Play()
	}
	jump := func(g *group) error {
		if err := g.SeekTrack(request.Track); err != nil {
			return err
		}
		return resume(g)
	}
	c, known := map[api.Command]control{
		api.Stop:     {func(g *group) error { g.Stop(); return nil }, action("Stop"), true},
		api.Pause:    {func(g *group) error { return g.Pause() }, action("Pause"), true},
		api.Resume:   {resume, action("Play", "Speed", "1"), true},
		api.Next:     {func(g *group) error { return g.Skip(+1) }, action("Next"), false},
		api.Previous: {func(g *group) error { return g.Skip(-1) }, action("Previous"), false},
		api.Jump:     {jump, action("Seek", "Unit", "TRACK_NR", "Target", strconv.Itoa(request.Track)), false},
		api.Seek: {func(g *group) error { return g.Seek(seekTarget(g.Status().Elapsed)) }, func(ctx context.Context, sp *speaker) error {
			position, _ := sp.call(ctx, scpd.AVTransport, "GetPositionInfo") // if it fails, so does the seek
			elapsed, _ := scpd.ParseTime(position["RelTime"])
			return action("Seek", "Unit", "REL_TIME", "Target", scpd.FormatTime(seekTarget(elapsed)))(ctx, sp)
		}, false},
	}[request.Command]
	return c, known
}

func (s commands) Control(ctx context.Context, request api.Control) error {
	c, known := controlFor(request)
	if !known {
		return api.Errorf(http.StatusBadRequest, "there is no command %q", request.Command)
	}
	if only := request.Only; only != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		if g := s.groupByUDN(only.Group); g != nil && g.Status().Request == only.Request {
			return explain(c.onGroup(g))
		}
		return nil
	}
	t, err := s.target(ctx, request.To)
	if err != nil {
		return err
	}
	if request.To == "" { // other makers' renderers are not in Everywhere, but must fall silent too
		s.mu.Lock()
		t.speakers = s.listed()
		s.mu.Unlock()
	}
	if request.Command == api.Stop {
		s.announcements.cancelOn(t.speakers)
	}
	groups, solos := s.playingOn(t, request.Command == api.Stop)
	// A group that is named can start its queue again after it has stopped.
	restarts := request.Command == api.Jump || (request.Command == api.Resume && len(groups)+len(solos) == 0)
	if restarts && request.To != "" && t.group != nil && t.group.Status().Tracks > 0 {
		groups = append(groups, t.group)
	}
	if slices.Contains(groups, t.group) && (!c.everyone || (request.To != "" && request.Command != api.Stop)) {
		groups, solos = []*group{t.group}, nil
	}
	switch count := len(groups) + len(solos); {
	case count == 0 && request.Command != api.Stop:
		return api.Errorf(http.StatusConflict, "nothing is playing or paused on %s: start something with `driftless play`", cmp.Or(request.To, "any speaker"))
	case count > 1 && !c.everyone:
		return api.Errorf(http.StatusConflict, "%d things are playing there: say which with --to", count)
	}
	var errs []error
	s.mu.Lock()
	for _, g := range groups {
		errs = append(errs, explain(c.onGroup(g)))
	}
	s.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return cmp.Or(append(errs, each(solos, func(sp *speaker) error { return c.onSolo(ctx, sp) })...)...)
}

// playingOn finds what plays or is paused on the target. With leave, the target's speakers are taken
// out of any group that can play on without them, and that group is not listed.
func (s *Source) playingOn(t target, leave bool) (groups []*group, solos []*speaker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.groups {
		held := g.held()
		others := slices.DeleteFunc(slices.Clone(held), func(sp *speaker) bool { return slices.Contains(t.speakers, sp) })
		switch {
		case !g.active(), g != t.group && len(others) == len(held):
		case leave && slices.ContainsFunc(others, (*speaker).Online):
			for _, sp := range t.speakers {
				g.Release(sp)
			}
		default:
			groups = append(groups, g)
		}
	}
	for _, sp := range t.speakers {
		if sp.playsAlone() {
			solos = append(solos, sp)
		}
	}
	return groups, solos
}

func explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, timeline.ErrNoSuchTrack):
		return api.Errorf(http.StatusConflict, "the queue has no track that way: `driftless stop` ends it")
	case errors.Is(err, timeline.ErrPastEnd):
		return api.Errorf(http.StatusConflict, "%v: `driftless status` shows its length", err)
	}
	return api.Errorf(http.StatusConflict, "%v", err)
}
