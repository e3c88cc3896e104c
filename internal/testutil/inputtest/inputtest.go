// Package inputtest makes tracks whose content a test supplies.
package inputtest

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/input"
)

var (
	count   atomic.Int64
	openers sync.Map // by the URL of a track's origin
)

// Track gives a track that Opener opens by calling open.
func Track(title string, open func(context.Context) (input.Content, error)) input.Track {
	url := fmt.Sprint("test:", count.Add(1))
	openers.Store(url, open)
	return input.Track{Origin: input.Origin{URL: url}, URI: title, Title: title}
}

// Opener opens the tracks that Track has made.
var Opener = input.OpenerFunc(func(ctx context.Context, track input.Track, _ func(string)) (input.Content, error) {
	open, _ := openers.Load(track.Origin.URL)
	return open.(func(context.Context) (input.Content, error))(ctx)
})
