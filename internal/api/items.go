package api

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/input/fileserver"
	"github.com/driftless/driftless/internal/network/lan"
)

// PlayItems has the source play items as the tracks of a request, serves them to it, and reports on
// them until they are over. Any tracks that the request already has give the items their cues.
func (c *Client) PlayItems(
	ctx context.Context, request Play, items []fileserver.Item, progress func(Group), problem func(string),
) (Ending, error) {
	ending := Stopped
	err := c.serve(items, func(tracks []Track, at netip.Addr) error {
		for i, track := range request.Tracks {
			tracks[i].Cues = track.Cues
		}
		request.Tracks = tracks
		playing, err := c.Play(ctx, request)
		if err != nil {
			return err
		}
		for _, text := range playing.Warnings {
			problem(text)
		}
		serves := slices.ContainsFunc(items, func(item fileserver.Item) bool { return item.Handler != nil })
		following, giveUp := context.WithCancelCause(ctx)
		defer giveUp(nil)
		ending, err = c.Follow(following, playing, func(g Group) {
			progress(g)
			// The source has just answered, so the network is not merely away for a moment.
			if serves && !lan.IsThisHost(at) {
				giveUp(fmt.Errorf("this machine's address is no longer %s, so the source cannot fetch %s from it: play it again", at, g.Title))
			}
		}, problem)
		if ctx.Err() == nil && following.Err() != nil {
			return context.Cause(following)
		}
		return err
	})
	return ending, err
}

// AnnounceItems is PlayItems for an announcement. It calls started, if that is set, shortly before the sound.
func (c *Client) AnnounceItems(
	ctx context.Context, request Announce, items []fileserver.Item, started func(), problem func(string),
) error {
	return c.serve(items, func(tracks []Track, _ netip.Addr) error {
		request.Tracks = tracks
		return c.Announce(ctx, request, started, problem)
	})
}

// serve serves items to the source until use returns. use gets their tracks, and the address that they are at.
func (c *Client) serve(items []fileserver.Item, use func(tracks []Track, at netip.Addr) error) error {
	defer fileserver.CloseCaptures(items)
	addr, err := c.LocalAddr()
	if err != nil {
		return fmt.Errorf("there is no way to the source (%w): check --source", err)
	}
	server, err := fileserver.Listen(addr)
	if err != nil {
		return err
	}
	defer server.Close()
	tracks := make([]Track, len(items))
	for i, item := range items {
		tracks[i] = Track{URL: server.Add(item), Title: item.Title, Capture: item.IsCapture()}
	}
	return use(tracks, addr)
}
