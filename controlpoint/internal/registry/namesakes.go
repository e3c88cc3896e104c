package registry

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/daemon/wake"
)

// renameSlot is long enough for every source on the network to hear of a new name.
const renameSlot = 5 * time.Second

// RenameNamesakes has each speaker that was given a suffix store its new name, so that apps show the
// same one. It runs until ctx ends.
//
// Two sources could each give the suffix to a different one of two speakers, and then rename them for
// ever. So they act in slots, ordered by sourceNumber (1 for driftless.local, 2 for driftless-2.local,
// and 0 while no name is held), and the later source finds nothing left to do.
func (r *Registry) RenameNamesakes(ctx context.Context, sourceNumber func() int) {
	for wake.After(ctx, renameSlot) {
		if len(r.namesakes()) == 0 {
			continue
		}
		slot := sourceNumber()
		if slot == 0 {
			slot = 2 + rand.N(4)
		}
		if !wake.After(ctx, time.Duration(slot-1)*renameSlot) {
			return
		}
		errs := EachAs(r.namesakes(), func(s *Speaker, player driver.NameKeeper) error {
			ctx, cancel := context.WithTimeout(ctx, driver.CallTimeout)
			defer cancel()
			return player.SetName(ctx, s.Name())
		})
		if err := errors.Join(errs...); err != nil {
			r.config.Log.Debug("a namesake could not be renamed yet", "cause", err)
		}
	}
}

// namesakes are the speakers that store their own name, and whose name belongs to something else that
// apps can see. An offline speaker does not count on either side, as it may have been renamed meanwhile.
func (r *Registry) namesakes() []*Speaker {
	online := Filter(r.Listed(), (*Speaker).Online)
	suffixed := Filter(online, func(s *Speaker) bool {
		_, keepsName := s.Player().(driver.NameKeeper)
		return keepsName && s.Name() != s.Settings().Name
	})
	if len(suffixed) == 0 {
		return nil
	}
	visible := map[string]bool{}
	for _, group := range r.config.Settings.Current().Groups {
		visible[strings.ToLower(group.Name)] = true
	}
	for _, s := range online {
		visible[strings.ToLower(s.Name())] = true
	}
	return Filter(suffixed, func(s *Speaker) bool { return visible[strings.ToLower(s.Settings().Name)] })
}
