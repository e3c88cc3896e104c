// Package inputtest lets a test play tracks whose content it supplies itself, with no file or server.
package inputtest

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/input"
)

// openFunc supplies a track's content, each time that the track is opened.
type openFunc = func(context.Context) (input.Content, error)

// A track is a plain record and cannot hold a function, so each gets a unique URL that leads to one.
var (
	trackCount atomic.Int64
	openByURL  sync.Map // of openFunc
)

// Track returns a track that Opener opens by calling open.
func Track(title string, open func(context.Context) (input.Content, error)) input.Track {
	url := fmt.Sprint("test:", trackCount.Add(1))
	openByURL.Store(url, open)
	return input.Track{Origin: input.Origin{URL: url}, URI: title, Title: title}
}

// Opener opens the tracks that Track has made.
var Opener = input.OpenerFunc(func(ctx context.Context, track input.Track, _ func(string)) (input.Content, error) {
	open, ok := openByURL.Load(track.Origin.URL)
	if !ok {
		return input.Content{}, fmt.Errorf("%q was not made by inputtest.Track", track.Origin.URL)
	}
	return open.(openFunc)(ctx)
})
