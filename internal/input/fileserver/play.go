package fileserver

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/lan"
)

// Play has a source play items as the tracks of a request, serves them to it, and reports on them until they are over.
func Play(ctx context.Context, source *api.Client, request api.Play, items []Item, progress func(api.Group), problem func(string)) (api.Ending, error) {
	ending := api.Stopped
	err := serve(source, items, func(tracks []api.Track, at netip.Addr) error {
		request.Tracks = tracks
		playing, err := source.Play(ctx, request)
		if err != nil {
			return err
		}
		for _, text := range playing.Warnings {
			problem(text)
		}
		serves := slices.ContainsFunc(items, func(item Item) bool { return item.Handler != nil })
		following, giveUp := context.WithCancelCause(ctx)
		defer giveUp(nil)
		ending, err = source.Follow(following, playing, func(g api.Group) {
			// The source has just answered, so the network is not merely away for a moment.
			if progress(g); serves && !lan.IsThisHost(at) {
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

// Announce is Play for an announcement. It calls started, if that is set, shortly before the sound.
func Announce(ctx context.Context, source *api.Client, request api.Announce, items []Item, started func(), problem func(string)) error {
	return serve(source, items, func(tracks []api.Track, _ netip.Addr) error {
		request.Tracks = tracks
		return source.Announce(ctx, request, started, problem)
	})
}

// serve offers items to a source for as long as use takes.
func serve(source *api.Client, items []Item, use func(tracks []api.Track, at netip.Addr) error) error {
	defer closeTaps(items)
	addr, err := source.LocalAddr()
	if err != nil {
		return fmt.Errorf("there is no way to the source (%w): check --source", err)
	}
	server, err := listen(addr)
	if err != nil {
		return err
	}
	defer server.http.Close()
	tracks := make([]api.Track, len(items))
	for i, item := range items {
		tracks[i] = server.add(item)
	}
	return use(tracks, addr)
}
