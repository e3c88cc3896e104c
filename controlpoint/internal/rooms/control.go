package rooms

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/timeline"
)

// CheckCommand refuses a command that does not exist.
func CheckCommand(command api.Command) error {
	switch command {
	case api.Stop, api.Pause, api.Resume, api.Next, api.Previous, api.Seek, api.Jump:
		return nil
	}
	return refusal.Errorf(refusal.Invalid, "there is no command %q", command)
}

// suitsSeveral reports whether a command makes sense for several programmes at once.
func suitsSeveral(command api.Command) bool {
	return command == api.Stop || command == api.Pause || command == api.Resume
}

// ControlRequest carries out a command on what one play request started. It does nothing if the group
// has been given other music since.
func (r *Rooms) ControlRequest(playing api.Playing, request api.Control) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	g := findByUDN(r.groups, playing.Group)
	if g == nil || g.Zone.Status().Request != playing.Request {
		return nil
	}
	return asRefusal(g.control(request))
}

// Control carries out a command on whatever plays on a target: groups, and speakers that play by themselves.
func (r *Rooms) Control(ctx context.Context, target Target, request api.Control) error {
	groups, standalone := r.addressees(target, request)
	switch count := len(groups) + len(standalone); {
	case count == 0 && request.Command != api.Stop:
		where := cmp.Or(request.To, "any speaker")
		return refusal.Errorf(refusal.Conflict, "nothing is playing or paused on %s", where).With(refusal.PlaySomething)
	case count > 1 && !suitsSeveral(request.Command):
		return refusal.Errorf(refusal.Conflict, "%d things are playing there", count).With(refusal.SayWhich)
	}

	var errs []error
	r.mu.Lock()
	for _, g := range groups {
		if request.Command == api.Stop && g.playsOnWithout(target.Speakers) {
			g.release(target.Speakers)
		} else {
			errs = append(errs, asRefusal(g.control(request)))
		}
	}
	r.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, driver.CallTimeout)
	defer cancel()
	errs = append(errs, registry.EachAs(standalone, func(_ *registry.Speaker, player driver.Standalone) error {
		return player.Control(ctx, request)
	})...)
	return registry.FirstError(errs...)
}

// addressees works out which groups and standalone speakers a command is for.
func (r *Rooms) addressees(target Target, request api.Control) (groups []*Group, standalone []*registry.Speaker) {
	groups = r.ActiveOn(target)
	standalone = registry.Filter(target.Speakers, (*registry.Speaker).PlaysStandalone)
	if target.Group == nil {
		return groups, standalone
	}
	named := request.To != ""
	nothingActive := len(groups)+len(standalone) == 0

	// A group that is named can start its queue again after it has stopped.
	restarts := request.Command == api.Jump || (request.Command == api.Resume && nothingActive)
	mayRestart := named && restarts && target.Group.Zone.Status().Tracks > 0

	// Other music on a group's speakers is left alone, except by a stop, or by a command to the whole house.
	ownOnly := !suitsSeveral(request.Command) || (named && request.Command != api.Stop)
	if mayRestart || (ownOnly && slices.Contains(groups, target.Group)) {
		return []*Group{target.Group}, nil
	}
	return groups, standalone
}

// playsOnWithout reports whether the group holds an online speaker besides the given ones.
func (g *Group) playsOnWithout(speakers []*registry.Speaker) bool {
	leaving := registry.SetOf(speakers)
	return slices.ContainsFunc(g.Held(), func(s *registry.Speaker) bool { return !leaving[s] && s.Online() })
}

func (g *Group) release(speakers []*registry.Speaker) {
	for _, speaker := range speakers {
		g.Zone.Release(speaker)
	}
}

func (g *Group) control(request api.Control) error {
	switch request.Command {
	case api.Stop:
		g.Zone.Stop()
	case api.Pause:
		return g.Zone.Pause()
	case api.Resume:
		return g.resume(request.To)
	case api.Next:
		return g.Zone.Skip(+1)
	case api.Previous:
		return g.Zone.Skip(-1)
	case api.Seek:
		return g.Zone.Seek(request.SeekTarget(g.Zone.Status().Elapsed))
	case api.Jump:
		if err := g.Zone.SeekTrack(request.Track); err != nil {
			return err
		}
		return g.resume(request.To)
	}
	return nil
}

// resume plays on. Only a group that was asked for by its name takes back the speakers that it has lost.
func (g *Group) resume(to string) error {
	if g.isCalled(strings.TrimSpace(to)) {
		return g.Zone.Play()
	}
	return g.Zone.Resume()
}

// asRefusal words an error of a zone for a user.
func asRefusal(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, timeline.ErrNoSuchTrack):
		return refusal.Errorf(refusal.Conflict, "the queue has no track that way").With(refusal.StopEndsIt)
	case errors.Is(err, timeline.ErrPastEnd):
		return refusal.Errorf(refusal.Conflict, "%v", err).With(refusal.StatusShowsLength)
	}
	return refusal.Errorf(refusal.Conflict, "%v", err)
}
