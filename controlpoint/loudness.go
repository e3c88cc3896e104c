package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// adjustTimeout is short, as someone is holding a slider.
const adjustTimeout = 1500 * time.Millisecond

// volumeChange sets what is not null.
type volumeChange struct {
	Level *int  `json:"volume,omitempty"`
	Muted *bool `json:"muted,omitempty"`
}

// send makes the change by call.
func (c volumeChange) send(call func(action string, nameValues ...string) error) (err error) {
	if c.Level != nil {
		err = call("SetVolume", "Channel", "Master", "DesiredVolume", strconv.Itoa(*c.Level))
	}
	if c.Muted != nil && !errors.Is(err, errNoAnswer) { // a speaker with a full disk obeys, and complains
		err = cmp.Or(call("SetMute", "Channel", "Master", "DesiredMute", upnp.Boolean(*c.Muted)), err)
	}
	return err
}

// adjust performs an action that may change the speaker's volume, and reads what that then is.
func (sp *speaker) adjust(ctx context.Context, service scpd.Service, action string, nameValues ...string) error {
	ctx, cancel := context.WithTimeout(ctx, adjustTimeout)
	defer cancel()
	_, err := sp.call(ctx, service, action, nameValues...)
	if l, _ := sp.state(); l != nil {
		sp.readVolume(ctx, l)
	}
	return err
}

// volumeEvent takes an event only as a hint, since it may be older than a change of ours.
func (sp *speaker) volumeEvent(ctx context.Context, l *link) {
	ctx, cancel := context.WithTimeout(ctx, adjustTimeout)
	defer cancel()
	sp.readVolume(ctx, l)
}

// readVolume keeps what it knew of anything that the speaker does not answer.
func (sp *speaker) readVolume(ctx context.Context, l *link) {
	sp.reading.Lock()
	defer sp.reading.Unlock()
	level, _ := l.call(ctx, scpd.RenderingControl, "GetVolume", "Channel", "Master")
	mute, _ := l.call(ctx, scpd.RenderingControl, "GetMute", "Channel", "Master")
	most, _ := l.call(ctx, scpd.Playout, "GetMaxVolume")
	update := func(value *int, text string) {
		if n, err := strconv.Atoi(text); err == nil {
			*value = min(max(n, 0), fullLoudness.max)
		}
	}
	sp.mu.Lock()
	update(&sp.loudness.Level, level["CurrentVolume"])
	update(&sp.loudness.max, most["MaxVolume"])
	if muted, ok := upnp.ParseBoolean(mute["CurrentMute"]); ok {
		sp.loudness.Muted = muted
	}
	sp.mu.Unlock()
	sp.source.volumeChanged()
}

// greetVolume brings a speaker's volume up to date before it may sound: one that has never had a
// volume gets its group's, and one that was away gets the change that it missed.
func (sp *speaker) greetVolume(ctx context.Context, l *link) {
	s := sp.source
	s.mu.Lock()
	offer := s.volumeFor(sp)
	s.mu.Unlock()
	if offer != nil {
		_, _ = l.call(ctx, scpd.Playout, "OfferVolume", "Volume", strconv.Itoa(*offer)) // another maker's may lack it
	}
	sp.payOwed(ctx, l)
	sp.readVolume(ctx, l)
}

func (sp *speaker) owed() volumeChange {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.saved.Owed
}

// payOwed sends the change that the speaker missed. Any answer settles it, even a complaint.
func (sp *speaker) payOwed(ctx context.Context, l *link) {
	if sp.owed() == (volumeChange{}) {
		return
	}
	sp.source.turning.Lock() // or it could overtake a later change
	defer sp.source.turning.Unlock()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), adjustTimeout)
	defer cancel()
	if sp.owed().send(func(action string, nameValues ...string) error {
		_, err := l.call(ctx, scpd.RenderingControl, action, nameValues...)
		if code, _ := upnp.FaultOf(err); err != nil && code == 0 {
			return errNoAnswer
		}
		return nil
	}) == nil {
		sp.source.learn(func(v *settings) { v.speaker(sp.udn).Owed = volumeChange{} })
	}
}

// volumeFor is the volume of the speaker's newest group whose volume has ever been set, or nil. The
// caller holds mu.
func (s *Source) volumeFor(sp *speaker) (level *int) {
	for i, v := range s.settings.Groups {
		if g := s.groupByUDN(v.UDN); g != nil && v.Balance != nil && (i == 0 || slices.Contains(v.Speakers, sp.udn)) {
			level = new(g.mixer.Load().volume().Level)
		}
	}
	return level
}

// owe adds a later change to one that is still owed.
func (c *volumeChange) owe(later volumeChange) {
	c.Level, c.Muted = cmp.Or(later.Level, c.Level), cmp.Or(later.Muted, c.Muted)
}

// forgive drops what a later change has overtaken.
func (c *volumeChange) forgive(later volumeChange) {
	if later.Level != nil {
		c.Level = nil
	}
	if later.Muted != nil {
		c.Muted = nil
	}
}
