package preopen

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/input"
)

var errBad = errors.New("bad")

// server opens a track after a delay, with a warning, or fails to.
type server struct {
	delay time.Duration
	err   error
	opens atomic.Int32
	ended atomic.Bool
}

func (s *server) Open(ctx context.Context, _ input.Track, warn func(string)) (input.Content, error) {
	s.opens.Add(1)
	context.AfterFunc(ctx, func() { s.ended.Store(true) })
	warn("early")
	time.Sleep(s.delay)
	return input.Content{Station: "opened"}, s.err
}

func TestATrackIsOpenedOnceAndOnlyAQuickFailureIsReturnedAhead(t *testing.T) {
	for name, c := range map[string]struct {
		server        *server
		ahead, opened error
	}{
		"quick":        {server: &server{}},
		"slow":         {server: &server{delay: time.Minute}},
		"fails":        {server: &server{err: errBad}, ahead: errBad},
		"fails slowly": {server: &server{delay: time.Minute, err: errBad}, opened: errBad},
	} {
		synctest.Test(t, func(t *testing.T) {
			opener := New(c.server)
			if err := opener.Try(t.Context(), input.Track{}); !errors.Is(err, c.ahead) {
				t.Fatalf("%s: Try gives %v", name, err)
			} else if err != nil {
				return
			}
			var warnings []string
			ctx, cancel := context.WithCancel(t.Context())
			content, err := opener.Open(ctx, input.Track{}, func(text string) { warnings = append(warnings, text) })
			time.Sleep(time.Minute)
			if !errors.Is(err, c.opened) || content.Station != "opened" || c.server.opens.Load() != 1 ||
				!slices.Equal(warnings, []string{"early"}) || c.server.ended.Load() {
				t.Errorf("%s: Open gives %+v, %v, with the warnings %q", name, content, err, warnings)
			}
			cancel()
			synctest.Wait()
			if !c.server.ended.Load() {
				t.Errorf("%s: the track outlives its playing", name)
			}
		})
	}
}

func TestATrackThatIsNotPlayedIsClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s server
		err := New(&s).Try(t.Context(), input.Track{})
		time.Sleep(time.Minute)
		if err != nil || !s.ended.Load() {
			t.Errorf("Try gives %v, and the track has ended: %v", err, s.ended.Load())
		}
	})
}
