package open

import (
	"cmp"
	"context"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/hls"
)

// openHLS opens the stream whose playlist is in resource. A live list is a station, and a finished one a track.
func (r request) openHLS(ctx context.Context, resource *fetch.Resource) (input.Content, error) {
	options := hls.Options{URL: r.URL, Scope: scopeOf(r.Origin), Warn: r.warn}
	if r.Broadcast != nil {
		options.AudioTrack = r.Broadcast.AudioTrack
	}
	stream, err := hls.Open(ctx, resource, options)
	if err != nil {
		return input.Content{}, err
	}
	content := input.Content{Stream: stream, Title: stream.Title}
	if !stream.CanSeek() {
		content.Station = cmp.Or(resource.StationName, r.track.Title)
		content.Stale = stream.Stale
	}
	return content, nil
}
