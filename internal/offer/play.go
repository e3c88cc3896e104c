package offer

import (
	"context"
	"fmt"

	"github.com/driftless/driftless/internal/api"
)

// Play has a source play items as the tracks of a request, serves them to it, and reports on them until they are over.
func Play(ctx context.Context, source *api.Client, request api.Play, items []Item, progress func(api.Group), problem func(string)) (api.Ending, error) {
	defer closeTaps(items)
	addr, err := source.LocalAddr()
	if err != nil {
		return api.Stopped, fmt.Errorf("there is no way to the source (%w): check --source", err)
	}
	server, err := listen(addr)
	if err != nil {
		return api.Stopped, err
	}
	defer server.http.Close()
	for _, item := range items {
		request.Tracks = append(request.Tracks, server.add(item))
	}
	playing, err := source.Play(ctx, request)
	if err != nil {
		return api.Stopped, err
	}
	for _, text := range playing.Warnings {
		problem(text)
	}
	return source.Follow(ctx, playing, progress, problem)
}
