package api

import (
	"context"
	"errors"
	"strings"
	"time"
)

// parting is how long a command that is interrupted takes to stop what it started.
const parting = time.Second

// Ending is why a Play is over.
type Ending string

// The endings.
const (
	Finished Ending = "finished" // its last frame has been heard
	Stopped  Ending = "stopped"
	Replaced Ending = "replaced"
)

// Follow reports on a Play until it is over. If ctx ends first, it stops the Play.
func (c *Client) Follow(ctx context.Context, playing Playing, progress func(Group), problem func(string)) (Ending, error) {
	const interval = 100 * time.Millisecond
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	told := 0
	for {
		g, err := c.Group(ctx, playing.Group)
		switch {
		case ctx.Err() != nil:
			last, cancel := context.WithTimeout(context.WithoutCancel(ctx), parting)
			_ = c.Control(last, Control{Command: Stop, Only: &playing}) // else it ends when its files are gone
			cancel()
			return Stopped, ctx.Err()
		case err != nil:
			return Stopped, err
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
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}
