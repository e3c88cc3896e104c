package volume

import (
	"context"
	"sync"

	"github.com/driftless/driftless/controlpoint/internal/registry"
)

// Join turns down those of the joining speakers that have never had a volume, so that they are no louder than
// the speakers already in a zone. present is empty for a zone that is only starting. Call it before the joining
// speakers' feeds open, and with no lock held, as it waits for their answers.
func (c *Controller) Join(ctx context.Context, joining, present []*registry.Speaker) {
	if !registry.AnyOnline(present) {
		return
	}
	level := c.Get(Target{Speakers: present}).Level
	var calls sync.WaitGroup
	for _, speaker := range joining {
		calls.Go(func() { speaker.Player().SuggestVolume(ctx, level) })
	}
	calls.Wait()
}
