package timeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
)

func readSDP(resource *fetch.Resource) ([]broadcast.Description, error) {
	text, err := io.ReadAll(io.LimitReader(resource.Body, broadcast.MaxSDP))
	if err != nil {
		return nil, err
	} else if !broadcast.IsSDP(text) {
		return nil, errors.New("it is no SDP file, and only those can be mixed")
	}
	return broadcast.ParseSDP(text, resource.Reach)
}

func (t *Tuner) listenTo(ctx context.Context, streams []broadcast.Description) (Content, error) {
	return t.Broadcast(broadcast.ListenTo(streams, t.options())).Open(ctx)
}

// Mixed is the one track of all the senders that some SDP files describe.
func (t *Tuner) Mixed(links []Link) Track {
	var titles []string
	for _, l := range links[:min(len(links), 4)] {
		titles = append(titles, l.Track().Title)
	}
	return Track{URI: links[0].URL, Title: strings.Join(titles, " + "), Live: true, Open: func(ctx context.Context) (Content, error) {
		var all []broadcast.Description
		for _, l := range links {
			resource, err := fetch.Open(ctx, l.URL, l.Reach)
			if err == nil {
				var streams []broadcast.Description
				streams, err = readSDP(resource)
				all = append(all, streams...)
				resource.Body.Close()
			}
			if err != nil {
				return Content{}, fmt.Errorf("%s: %w", l.Track().Title, err)
			}
		}
		return t.listenTo(ctx, all)
	}}
}
