package api

import (
	"testing"
	"time"
)

func TestFollowAsksOftenOnlyWhenNewsIsDue(t *testing.T) {
	at := func(state string, track int, position float64) Group {
		return Group{State: state, Track: track, Tracks: 2, PositionS: position, DurationS: new(100.0)}
	}
	for name, c := range map[string]struct {
		Group
		followed, want time.Duration
	}{
		"at the start":              {at("starting", 1, 0), 0, 50 * time.Millisecond},
		"for an input that is mute": {at("starting", 1, 0), time.Hour, FollowInterval},
		"between tracks":            {at("playing", 1, 99.5), time.Hour, FollowInterval},
		"late in a second":          {at("playing", 1, 7.75), time.Hour, 750 * time.Millisecond},
		"near the end":              {at("playing", 2, 99.75), time.Hour, 250 * time.Millisecond},
		"paused near the end":       {at("paused", 2, 99.75), time.Hour, FollowInterval},
		"past the stated end":       {at("playing", 2, 130), time.Hour, FollowInterval},
	} {
		if got := nextPoll(c.Group, c.followed); got != c.want {
			t.Errorf("%s it waits %v, not %v", name, got, c.want)
		}
	}
}
