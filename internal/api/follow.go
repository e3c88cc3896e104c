package api

import (
	"context"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
)

// parting is how long a command that is interrupted takes to stop what it started.
const parting = time.Second

// FollowInterval is the longest that Follow goes without asking.
const FollowInterval = time.Second

// Ending is why a Play is over.
type Ending string

// The endings.
const (
	Finished Ending = "finished" // its last frame has been heard
	Stopped  Ending = "stopped"
	Replaced Ending = "replaced"
)

// Follow reports on a Play until it is over. If ctx ends first, it stops the Play.
// It goes after a source whose address changes, so no other call may be under way.
func (c *Client) Follow(ctx context.Context, playing Playing, progress func(Group), problem func(string)) (Ending, error) {
	began, told := time.Now(), 0
	for {
		g, err := c.followedGroup(ctx, playing.Group)
		switch {
		case ctx.Err() != nil:
			last, cancel := context.WithTimeout(context.WithoutCancel(ctx), parting)
			_ = c.Control(last, Control{Command: Stop, Only: &playing}) // else it ends when its files are gone
			cancel()
			return Stopped, ctx.Err()
		case err != nil:
			return Stopped, err
		case g.Request < playing.Request:
			return Stopped, errors.New("the source has restarted: play it again")
		case g.Request != playing.Request:
			return Replaced, nil
		}
		news := g.Problems[max(0, len(g.Problems)-max(0, g.ProblemCount-told)):]
		if g.Failure != "" && g.ProblemCount == 1 && len(news) == 1 {
			return Stopped, errors.New(news[0]) // the one problem says it better
		}
		for _, text := range news {
			if !strings.Contains(g.Failure, text) {
				problem(text)
			}
		}
		told = g.ProblemCount
		switch {
		case g.Failure != "":
			return Stopped, errors.New(g.Failure)
		case g.Finished:
			return Finished, nil
		case g.State == "stopped":
			return Stopped, nil
		}
		progress(g)
		wake.After(ctx, nextLook(g, time.Since(began)))
	}
}

// nextLook is soon only when news is to be expected: at the start, and at the end of the last track.
func nextLook(g Group, followed time.Duration) time.Duration {
	const soonest = 50 * time.Millisecond
	wait := followed / 8
	if g.State == "playing" {
		wait = min(wait, clock.Seconds(1.5-math.Mod(g.PositionS, 1))) // in mid-second, so that a display skips none
		if g.Track == g.Tracks && g.DurationS != nil {
			wait = min(wait, clock.Seconds(math.Abs(*g.DurationS-g.PositionS))) // a stated length may be too short
		}
	}
	return min(max(wait, soonest), FollowInterval)
}
