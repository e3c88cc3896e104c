package controlpoint

import (
	"context"

	"github.com/driftless/driftless/internal/api"
)

// Volume is that of a speaker or a group.
type Volume struct {
	Level int // from 0 to 100, at which the samples are left as they are
	Muted bool
}

// Volume tells the volume of some speakers.
func (c *Client) Volume(ctx context.Context, to string) (Volume, error) {
	return c.changeVolume(ctx, api.SetVolume{To: to})
}

// SetVolume sets a level from 0 to 100, and tells what the volume then is. The speakers of a group keep
// their balance, and none goes above its cap.
func (c *Client) SetVolume(ctx context.Context, to string, level int) (Volume, error) {
	return c.changeVolume(ctx, api.SetVolume{To: to, Level: &level})
}

// StepVolume is SetVolume for the present level plus a step, which may be negative.
func (c *Client) StepVolume(ctx context.Context, to string, step int) (Volume, error) {
	return c.changeVolume(ctx, api.SetVolume{To: to, Level: &step, Relative: true})
}

// SetMuted mutes or unmutes some speakers, and tells what the volume then is.
func (c *Client) SetMuted(ctx context.Context, to string, muted bool) (Volume, error) {
	return c.changeVolume(ctx, api.SetVolume{To: to, Muted: &muted})
}

func (c *Client) changeVolume(ctx context.Context, request api.SetVolume) (Volume, error) {
	volume, err := c.source.Volume(ctx, request)
	return Volume(volume), err
}
