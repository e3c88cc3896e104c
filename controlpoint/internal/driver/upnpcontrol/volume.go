package upnpcontrol

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// volumeTimeout is short, as the speaker's next change is sent only after this one has ended.
const volumeTimeout = 1500 * time.Millisecond

// Volume is as it was last read.
func (c *Client) Volume() driver.Volume {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.volume
}

// SetVolume makes a change through RenderingControl, and then reads the volume back, as a cap may apply.
func (c *Client) SetVolume(ctx context.Context, change settings.VolumeChange) error {
	if change.IsZero() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, volumeTimeout)
	defer cancel()
	defer c.ReadVolume(ctx)
	set := func(action, argument, value string) error {
		_, err := c.Call(ctx, scpd.RenderingControl, action, "Channel", "Master", argument, value)
		return err
	}
	var levelErr, muteErr error
	if change.Level != nil {
		levelErr = set("SetVolume", "DesiredVolume", strconv.Itoa(*change.Level))
	}
	// Any other error is no reason to stop: a speaker with a full disk obeys, and then returns a fault.
	if change.Muted != nil && !errors.Is(levelErr, driver.ErrNoAnswer) {
		muteErr = set("SetMute", "DesiredMute", upnp.Boolean(*change.Muted))
	}
	if muteErr != nil {
		return muteErr
	}
	return levelErr
}

// ReadVolume asks for the volume, the mute and the cap. It keeps the old value of any that gets no answer.
// Call it after an event too, as the event's own values may be older than a change of ours.
// It reports whether the level is one that the renderer has just given.
func (c *Client) ReadVolume(ctx context.Context) (levelIsKnown bool) {
	connection := c.Connection()
	if connection == nil {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, driver.CallTimeout)
	defer cancel()
	c.readingVolume.Lock()
	defer c.readingVolume.Unlock()

	// CallOn logs each failure, and a missing reply parses as no value.
	level, _ := c.CallOn(ctx, connection, scpd.RenderingControl, "GetVolume", "Channel", "Master")
	mute, _ := c.CallOn(ctx, connection, scpd.RenderingControl, "GetMute", "Channel", "Master")
	limit, _ := c.CallOn(ctx, connection, scpd.Playout, "GetMaxVolume")

	c.mu.Lock()
	levelIsKnown = updateLevel(&c.volume.Level, level["CurrentVolume"])
	c.volume.Unknown = !levelIsKnown
	updateLevel(&c.volume.Max, limit["MaxVolume"])
	if muted, ok := upnp.ParseBoolean(mute["CurrentMute"]); ok {
		c.volume.Muted = muted
	}
	c.mu.Unlock()
	c.speaker.VolumeChanged()
	return levelIsKnown
}

func updateLevel(level *int, text string) (updated bool) {
	n, err := strconv.Atoi(text)
	if err == nil {
		*level = min(max(n, 0), mix.MaxVolume)
	}
	return err == nil
}
