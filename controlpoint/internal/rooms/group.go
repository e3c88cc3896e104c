package rooms

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/controlpoint/internal/volume"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp/av"
)

// Group is a saved set of speakers with a name, which apps see as one MediaRenderer. Its zone starts on those
// speakers, and may then gain and lose some.
type Group struct {
	udn      string
	renderer *av.MediaRenderer
	// These are read without a lock, as the engine and the MediaRenderer ask for them at any time.
	state atomic.Pointer[groupState]
	zone  atomic.Pointer[Zone]
}

type groupState struct {
	name     string
	speakers []*registry.Speaker
	stream   settings.Stream
}

// Name gives the name that it was saved with.
func (g *Group) Name() string { return g.state.Load().name }

// Speakers gives its saved members. The caller must not change the slice.
func (g *Group) Speakers() []*registry.Speaker { return g.state.Load().speakers }

// Zone gives what it plays, or has played last.
func (g *Group) Zone() *Zone { return g.zone.Load() }

// VolumeTarget is the group as the volume controller takes it. While it plays or is paused, that is the speakers that
// its zone has, so that its volume reaches no room that plays other music.
func (g *Group) VolumeTarget() volume.Target {
	if z := g.Zone(); z.Active() {
		return z.VolumeTarget()
	}
	return volume.Target{GroupUDN: g.udn, Speakers: g.Speakers()}
}

func (g *Group) isCalled(name string) bool { return strings.EqualFold(g.Name(), name) || g.udn == name }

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
