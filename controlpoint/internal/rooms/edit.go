package rooms

import (
	"context"
	"slices"
	"strings"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// SaveGroup makes a group, or gives one that exists other members. Each member names a speaker or a group.
func (r *Rooms) SaveGroup(ctx context.Context, name string, members []string) error {
	if err := checkNotEverywhere(name); err != nil {
		return err
	}
	if err := label.CheckName(name); err != nil {
		return refusal.Errorf(refusal.Invalid, "%v", err)
	}
	// A trailing comma has the text read as a list of speakers. Without it, no members would mean Everywhere.
	target, err := r.Choose(ctx, strings.Join(members, ",")+",")
	if err != nil {
		return err
	}
	if r.config.Registry.Named(name) != nil {
		return refusal.Errorf(refusal.Conflict, "%q is the name of a speaker: choose another for the group", name)
	}
	if existing := r.config.Settings.Current().GroupNamed(name); existing != nil {
		r.config.Volume.Suggest(ctx, *existing, target.Speakers)
	}
	return r.config.Settings.Update(func(all *settings.Settings) error {
		if all.GroupNamed(name) == nil {
			if len(all.Groups) > settings.MaxGroups {
				return refusal.Errorf(refusal.Conflict, "there are %d groups already: remove one first", settings.MaxGroups)
			}
			all.Groups = append(all.Groups, settings.Group{UDN: upnp.NewUDN(), Name: name})
		}
		group := all.GroupNamed(name)
		group.Name = name // its case may have changed
		group.Speakers = registry.IDs(target.Speakers)
		return CheckSavedTelevisions(all)
	})
}

// RemoveGroup removes a saved group, and stops what it plays.
func (r *Rooms) RemoveGroup(name string) error {
	if err := checkNotEverywhere(name); err != nil {
		return err
	}
	return r.config.Settings.Update(func(all *settings.Settings) error {
		if all.GroupNamed(name) == nil {
			return unknownGroup(name)
		}
		all.Groups = slices.DeleteFunc(all.Groups, func(g settings.Group) bool { return strings.EqualFold(g.Name, name) })
		return nil
	})
}

// EditGroup changes the settings of a saved group.
func (r *Rooms) EditGroup(name string, edit func(*settings.Group)) error {
	return r.config.Settings.Update(func(all *settings.Settings) error {
		group := all.GroupNamed(name)
		if group == nil {
			return unknownGroup(name)
		}
		edit(group)
		return nil
	})
}

func checkNotEverywhere(name string) error {
	if strings.EqualFold(name, api.Everywhere) {
		return refusal.Errorf(refusal.Invalid, "%s always holds every speaker: choose another name", api.Everywhere)
	}
	return nil
}

func unknownGroup(name string) error {
	return refusal.Errorf(refusal.NotFound, "there is no group %q", name).With(refusal.StatusListsThem)
}
