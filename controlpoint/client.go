package controlpoint

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/lan"
)

// ErrNoSource means that no source was found on this host or on the network.
var ErrNoSource = api.ErrNoSource

// ClientConfig says which source a client talks to. The zero value takes any that can be found.
type ClientConfig struct {
	// Source is a HOST or HOST:PORT. Without it, a source is looked for on this host and then on the network.
	Source string
	// Interfaces limits the network interfaces that are searched.
	Interfaces []string
	// Fallback, if set, is for a source to run in this process if none is found. Its Listen is not used.
	Fallback *Config
}

// Client controls a source through its JSON API. It is safe for concurrent use.
//
// Its methods take the speakers as to: the name of a group, or names of speakers with commas between.
// An empty to is the group Everywhere, or for a transport command, whatever plays.
type Client struct {
	source  *api.Client
	release func()
}

// NewClient finds a source. It fails with [ErrNoSource] if there is none and no Fallback. ctx bounds the
// search, and the wait in Close.
func NewClient(ctx context.Context, config ClientConfig) (*Client, error) {
	network, err := lan.Choose(config.Interfaces...)
	if err != nil {
		return nil, err
	}
	var start api.SourceStarter
	if config.Fallback != nil {
		start = func(listen string) (api.TemporarySource, error) {
			fallback := *config.Fallback
			fallback.Listen = listen
			fallback.Temporary = true
			return New(ctx, fallback)
		}
	}
	source, release, err := api.FindOrStart(ctx, network, config.Source, start)
	if err != nil {
		return nil, err
	}
	return &Client{source: source, release: release}, nil
}

// Close ends the client's connections. If it has started a Fallback source, it waits until nothing plays
// through that any more, and closes it.
func (c *Client) Close() { c.release() }

// Play replaces the queue of some speakers with http or https URLs, and returns once the source has taken
// them. A URL that could never be played is left out, and named in a warning, as is an offline speaker.
// A track that fails later shows in the group's Problems.
func (c *Client) Play(ctx context.Context, to string, urls ...string) (warnings []string, err error) {
	request := api.Play{To: to}
	for _, url := range urls {
		request.Tracks = append(request.Tracks, api.Track{URL: url})
	}
	playing, err := c.source.Play(ctx, request)
	return playing.Warnings, err
}

// Pause pauses what plays on some speakers, on all the speakers that play it.
func (c *Client) Pause(ctx context.Context, to string) error { return c.command(ctx, to, api.Pause) }

// Resume goes on after a pause.
func (c *Client) Resume(ctx context.Context, to string) error { return c.command(ctx, to, api.Resume) }

// Stop silences some speakers. The rest of their group plays on.
func (c *Client) Stop(ctx context.Context, to string) error { return c.command(ctx, to, api.Stop) }

// Next goes to the next track.
func (c *Client) Next(ctx context.Context, to string) error { return c.command(ctx, to, api.Next) }

// Previous goes to the track before.
func (c *Client) Previous(ctx context.Context, to string) error {
	return c.command(ctx, to, api.Previous)
}

func (c *Client) command(ctx context.Context, to string, command api.Command) error {
	return c.source.Control(ctx, api.Control{To: to, Command: command})
}

// SeekTo goes to a time in the track.
func (c *Client) SeekTo(ctx context.Context, to string, position time.Duration) error {
	return c.source.Control(ctx, api.Control{To: to, Command: api.Seek, Seconds: position.Seconds()})
}

// SeekBy goes forward in the track, or back for a negative offset.
func (c *Client) SeekBy(ctx context.Context, to string, offset time.Duration) error {
	return c.source.Control(ctx, api.Control{To: to, Command: api.Seek, Seconds: offset.Seconds(), Relative: true})
}
