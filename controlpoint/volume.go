package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/scpd"
)

// groupVolume is a group's volume as its front sees it.
type groupVolume struct {
	source *Source
	group  *group
}

func (v groupVolume) Volume() (level int, muted bool) {
	volume := v.group.mixer.Load().volume()
	return volume.Level, volume.Muted
}

func (v groupVolume) SetVolume(ctx context.Context, level int) error {
	_, err := v.source.turn(ctx, target{group: v.group}, api.SetVolume{Level: &level})
	return err
}

func (v groupVolume) SetMute(ctx context.Context, muted bool) error {
	_, err := v.source.turn(ctx, target{group: v.group}, api.SetVolume{Muted: &muted})
	return err
}

func checkVolume(level *int) error {
	if level != nil && (*level < 0 || *level > mix.MaxVolume) {
		return api.Errorf(http.StatusBadRequest, "a volume is from 0 to %d, not %d", mix.MaxVolume, *level)
	}
	return nil
}

func (s commands) Volume(ctx context.Context, request api.SetVolume) (api.Volume, error) {
	if err := checkVolume(request.Level); err != nil && !request.Relative {
		return api.Volume{}, err
	}
	t, err := s.target(ctx, request.To)
	if err != nil {
		return api.Volume{}, err
	}
	if t.group == nil && !slices.ContainsFunc(t.speakers, (*speaker).Online) {
		return api.Volume{}, api.Errorf(http.StatusBadGateway, "%s: %v", t.speakers[0].Name(), errOffline)
	}
	return s.turn(ctx, t, request)
}

func (t target) mixer() mixer {
	if t.group != nil {
		return *t.group.mixer.Load()
	}
	return mixer{speakers: t.speakers}
}

// turn changes the volume of the target's speakers in balance. One that cannot be reached gets the
// change when it is back.
func (s *Source) turn(ctx context.Context, t target, request api.SetVolume) (api.Volume, error) {
	refreshStock(ctx, t.mixer().speakers)
	s.turning.Lock()
	defer s.turning.Unlock()
	m := t.mixer()
	online := m.online()
	b := current(m.saved, online)
	if request.Relative && request.Level != nil {
		b.Level = min(max(b.Level+min(*request.Level, mix.MaxVolume), 0), mix.MaxVolume)
	} else if request.Level != nil {
		b.Level = *request.Level
	}
	changeOf := func(sp *speaker) volumeChange {
		if request.Level == nil {
			return volumeChange{Muted: request.Muted}
		}
		return volumeChange{new(min(b.levelOf(sp.udn), sp.knownLoudness().max)), request.Muted}
	}
	errs := each(m.speakers, func(sp *speaker) error {
		return changeOf(sp).send(func(action string, nameValues ...string) error {
			return sp.adjust(ctx, scpd.RenderingControl, action, nameValues...)
		})
	})
	unsaved := s.keeper.UpdateBestEffort(func(v *settings) {
		if t.group != nil && v.group(t.group.udn) != nil && request.Level != nil {
			v.group(t.group.udn).Balance = &b
		}
		for i, sp := range m.speakers {
			if errors.Is(errs[i], errOffline) || errors.Is(errs[i], errNoAnswer) {
				v.speaker(sp.udn).Owed.owe(changeOf(sp))
				errs[i] = nil
			} else if sp.owed() != (volumeChange{}) {
				v.speaker(sp.udn).Owed.forgive(changeOf(sp))
			}
		}
	}, s.enact)
	for _, sp := range m.speakers {
		if sp.Online() && sp.owed() != (volumeChange{}) {
			sp.check()
		}
	}
	return t.mixer().volume(), cmp.Or(append(errs, unsaved)...)
}

// refreshStock reads the volumes of other makers' renderers, which may not have told us of a change.
// It waits only briefly, as the other speakers are turned after it.
func refreshStock(ctx context.Context, speakers []*speaker) {
	const wait = 400 * time.Millisecond
	brief, done := context.WithTimeout(ctx, wait)
	go func() {
		defer done()
		each(speakers, func(sp *speaker) error {
			if l, _ := sp.state(); l != nil && l.stock != nil {
				sp.readVolume(brief, l)
			}
			return nil
		})
	}()
	<-brief.Done()
}

// volumeChanged has every group's volume published soon.
func (s *Source) volumeChanged() {
	wake.Up(s.volumeNews)
}

// publishVolumes waits out each turn, so that apps never see a group halfway through one.
func (s *Source) publishVolumes() {
	for {
		select {
		case <-s.volumeNews:
		case <-s.life.Done():
			return
		}
		s.turning.Lock()
		s.mu.Lock()
		for _, g := range s.groups {
			if !g.casual() {
				g.front.PublishVolume()
			}
		}
		s.mu.Unlock()
		s.turning.Unlock()
	}
}
