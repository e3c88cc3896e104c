package open

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
)

func readSDP(resource *fetch.Resource) ([]broadcast.Description, error) {
	text, err := io.ReadAll(io.LimitReader(resource.Body, broadcast.MaxSDP))
	if err != nil {
		return nil, err
	}
	if !broadcast.IsSDP(text) {
		return nil, errors.New("it is no SDP file, and only those can be mixed")
	}
	return broadcast.ParseSDP(text, resource.Scope)
}

func (r request) startRTP(ctx context.Context, streams []broadcast.Description) (input.Content, error) {
	return r.startUDP(ctx, broadcast.ListenRTP(streams, r.broadcastOptions()))
}

// openMix fetches the SDP file of each part, and listens to all their streams.
func (r request) openMix(ctx context.Context) (input.Content, error) {
	var all []broadcast.Description
	for _, part := range r.Parts {
		streams, err := fetchSDP(ctx, part.Origin)
		if err != nil {
			return input.Content{}, fmt.Errorf("%s: %w", part.Title, err)
		}
		all = append(all, streams...)
	}
	return r.startRTP(ctx, all)
}

func fetchSDP(ctx context.Context, origin input.Origin) ([]broadcast.Description, error) {
	resource, err := fetch.Open(ctx, origin.URL, scopeOf(origin))
	if err != nil {
		return nil, err
	}
	defer resource.Body.Close()
	return readSDP(resource)
}
