package announce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	advanceInterval = 10 * time.Millisecond
	// An announcement that never started or ended would hold up all that follow it, so each step has a limit.
	fetchTimeout = fetch.AnswerTimeout + 20*time.Second
	feedTimeout  = time.Minute // for feeds to open, and at the end for the music to come back
	maxLength    = 5 * time.Minute
)

var errCancelled = errors.New("the announcement was stopped")

// playback is an announcement under way. It is a programme of its own, which runs on the reference
// clock so that it is in sync across zones. Each speaker's zone mixes it into that speaker's feed.
type playback struct {
	*Announcer
	ducker  *zone.Ducker
	players []*timeline.Player
	zones   map[*registry.Speaker]*zone.Zone // that feed the speakers
}

// play returns when the announcement has been heard and the music is back. update edits its status.
func (a *Announcer) play(ctx context.Context, request Request, update func(func(*api.Announcement))) error {
	if ctx.Err() != nil {
		return errCancelled
	}
	p := &playback{Announcer: a, ducker: zone.NewDucker(a.now(), request.Probe)}
	defer p.stopPlayers()
	if err := p.fetch(ctx, request.Media); err != nil {
		return err
	}

	release := p.attach(request.Speakers)
	defer release()
	p.advanceUntil(ctx, feedTimeout, p.feedsReady)
	absent := p.absentees()
	switch {
	case len(request.Speakers) == 0:
		return zone.ErrNoSpeaker
	case len(absent) == len(request.Speakers):
		return errors.New(strings.Join(absent, "; "))
	case request.Probe:
		wake.After(ctx, p.settlingTime())
	}
	if ctx.Err() != nil {
		return errCancelled
	}

	update(func(status *api.Announcement) {
		status.State = api.AnnouncementPlaying
		status.Problems = absent
	})
	problems, err := p.playThrough(ctx)
	update(func(status *api.Announcement) { status.Problems = slices.Concat(status.Problems, problems) })
	musicBack := p.ducker.End()
	p.advanceUntil(a.ctx, feedTimeout, func() bool { return p.heardPosition() > musicBack })
	return err
}

// fetch makes a player for each of the media, and waits until all could start at once.
func (p *playback) fetch(ctx context.Context, media []queue.Media) error {
	for _, m := range media {
		player := timeline.NewPlayer(p.opener)
		p.players = append(p.players, player)
		player.Load(m)
		if err := player.Play(); err != nil {
			return err
		}
	}
	if p.advanceUntil(ctx, fetchTimeout, p.buffered) && !p.finished() {
		return nil
	}
	if err := p.failure(ctx); err != nil {
		return err
	}
	return errors.New("its sound did not arrive in time: check its server")
}

// playThrough ducks the music and plays the announcement to its end. If that went well, it gives any
// lesser problems.
func (p *playback) playThrough(ctx context.Context) (problems []string, err error) {
	defer p.stopPlayers()
	p.ducker.Begin(p.players)
	ended := p.advanceUntil(ctx, maxLength, p.finished)
	if err := p.failure(ctx); err != nil {
		return nil, err
	}
	if !ended {
		return nil, fmt.Errorf("it was cut off after %v: use `driftless play` for anything longer", maxLength)
	}
	for _, player := range p.players {
		problems = append(problems, player.Status().Problems...)
	}
	return problems, nil
}

func (p *playback) stopPlayers() {
	for _, player := range p.players {
		player.Stop()
	}
}

// advanceUntil drives the players, as a zone does its own, until a condition holds. It reports false if
// ctx or the timeout ends first.
func (p *playback) advanceUntil(ctx context.Context, timeout time.Duration, holds func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for {
		heard := p.heardPosition()
		for _, player := range p.players {
			player.Advance(heard)
		}
		if holds() {
			return true
		}
		if !wake.After(ctx, advanceInterval) {
			return false
		}
	}
}

// heardPosition is the position that the most delayed speaker has reached.
func (p *playback) heardPosition() clock.Position {
	var delay time.Duration
	for speaker := range p.zones {
		delay = max(delay, speaker.FeedSettings().Delay)
	}
	return p.ducker.Position(p.now()).Add(-delay)
}

func (p *playback) buffered() bool {
	return !slices.ContainsFunc(p.players, func(player *timeline.Player) bool {
		return !player.Buffered() && !player.Status().Finished
	})
}

func (p *playback) finished() bool {
	return !slices.ContainsFunc(p.players, func(player *timeline.Player) bool { return !player.Status().Finished })
}

// failure says why the announcement cannot be heard, or is nil. A player's problems say more than its failure.
func (p *playback) failure(ctx context.Context) error {
	if ctx.Err() != nil {
		return errCancelled
	}
	for _, player := range p.players {
		if status := player.Status(); status.Failure != "" {
			return errors.New(cmp.Or(strings.Join(status.Problems, "; "), status.Failure))
		}
	}
	return nil
}

// settlingTime is how long a probe waits for the timing of the slowest speaker to be measured.
func (p *playback) settlingTime() time.Duration {
	var longest time.Duration
	for speaker := range p.zones {
		if speaker.Online() {
			longest = max(longest, speaker.Traits().SettlingTime)
		}
	}
	return longest
}
