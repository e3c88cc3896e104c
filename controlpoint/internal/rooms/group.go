package rooms

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/controlpoint/internal/volume"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp/av"
)

// Group is a set of speakers together with the zone that plays to them. A saved group has settings, and
// apps see it as a MediaRenderer. An ad hoc group has neither: it stands for a list of speakers that
// someone has played to.
type Group struct {
	Zone *zone.Zone

	udn      string
	renderer *av.MediaRenderer // nil for an ad hoc group
	// state is read without a lock, as the zone and the MediaRenderer ask for it at any time.
	state atomic.Pointer[groupState]
	// staleRequest numbers a request whose failure is no longer worth showing.
	staleRequest atomic.Int64
}

type groupState struct {
	name     string
	speakers []*registry.Speaker
	stream   settings.Stream
}

// UDN identifies the group. That of an ad hoc group lasts only as long as the source runs.
func (g *Group) UDN() string { return g.udn }

// Name is, for an ad hoc group, its speakers' names with commas between.
func (g *Group) Name() string { return g.state.Load().name }

// Speakers gives all its members. The caller must not change the slice.
func (g *Group) Speakers() []*registry.Speaker { return g.state.Load().speakers }

// Saved reports whether it is not an ad hoc group.
func (g *Group) Saved() bool { return g.renderer != nil }

// Active reports whether it is playing or paused.
func (g *Group) Active() bool {
	state := g.Zone.Status().State
	return state != timeline.Stopped && state != timeline.Empty
}

// Listed reports whether the status should show the group. An ad hoc group that has stopped is left out,
// unless it has a failure to tell of.
func (g *Group) Listed() bool {
	if g.Saved() || g.Active() {
		return true
	}
	status := g.Zone.Status()
	failed := status.Failure != "" || status.Broken
	return failed && int64(status.Request) != g.staleRequest.Load()
}

// Held gives the members that it has not lost to a later request.
func (g *Group) Held() []*registry.Speaker {
	var held []*registry.Speaker
	for _, member := range g.Zone.MemberStatuses() {
		if !member.Taken {
			held = append(held, registry.SpeakerOf(member))
		}
	}
	return held
}

// VolumeTarget is the group as the volume controller takes it.
func (g *Group) VolumeTarget() volume.Target {
	return volume.Target{GroupUDN: g.udn, Speakers: g.Speakers()}
}

func (g *Group) has(speaker *registry.Speaker) bool { return slices.Contains(g.Speakers(), speaker) }

func (g *Group) isCalled(name string) bool { return strings.EqualFold(g.Name(), name) || g.udn == name }

func (g *Group) setAdHocMembers(speakers []*registry.Speaker) {
	g.state.Store(&groupState{name: strings.Join(registry.Names(speakers), ","), speakers: speakers})
}

// setAppName names the MediaRenderer. It shortens the name, if need be, to leave room for the suffix.
func (g *Group) setAppName(suffix string) {
	g.renderer.Device.SetName(fmt.Sprintf("%.*s%s", label.MaxName-len(suffix), g.Name(), suffix))
}

// groupVolume is a group's volume as its MediaRenderer uses it.
type groupVolume struct {
	controller *volume.Controller
	group      *Group
}

func (v groupVolume) Volume() (level int, muted bool) {
	current := v.controller.Get(v.group.VolumeTarget())
	return current.Level, current.Muted
}

func (v groupVolume) SetVolume(ctx context.Context, level int) error {
	_, err := v.controller.Set(ctx, v.group.VolumeTarget(), api.SetVolume{Level: &level})
	return err
}

func (v groupVolume) SetMute(ctx context.Context, muted bool) error {
	_, err := v.controller.Set(ctx, v.group.VolumeTarget(), api.SetVolume{Muted: &muted})
	return err
}
