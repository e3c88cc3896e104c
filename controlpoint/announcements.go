package controlpoint

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"sync"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
)

const (
	maxQueuedAnnouncements = 16
	keptAnnouncements      = 64
)

// announcements is the queue, with those that are over kept for whoever follows them.
type announcements struct {
	mu    sync.Mutex
	list  []*announcement
	count int
}

// announcement is one request. The queue's mu guards its state.
type announcement struct {
	state    api.Announcement
	speakers []*speaker
	media    []timeline.Media // one for all, or with probe one for each speaker
	probe    bool
	life     context.Context
	cancel   context.CancelFunc
	done     chan struct{}
}

func (s commands) Announce(ctx context.Context, request api.Announce, from netip.Addr) (api.Announcement, error) {
	a, err := s.readAnnouncement(ctx, request, fetch.ScopeOf(from))
	if err != nil {
		return api.Announcement{}, err
	}
	return s.enqueue(a)
}

func (s *Source) enqueue(a *announcement) (api.Announcement, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := &s.announcements
	q.mu.Lock()
	defer q.mu.Unlock()
	ahead := slices.DeleteFunc(slices.Clone(q.list), func(other *announcement) bool { return other.state.Over() })
	if len(ahead) >= maxQueuedAnnouncements || s.life.Err() != nil {
		return api.Announcement{}, api.Errorf(http.StatusServiceUnavailable, "%d announcements are waiting already: try again later", len(ahead))
	}
	q.count++
	a.state, a.done = api.Announcement{ID: q.count, State: api.AnnouncementQueued}, make(chan struct{})
	a.life, a.cancel = context.WithCancel(s.life)
	if q.list = append(q.list, a); len(q.list) > keptAnnouncements {
		i := slices.IndexFunc(q.list, func(other *announcement) bool { return other.state.Over() })
		q.list = slices.Delete(q.list, i, i+1)
	}
	s.tasks.Go(func() {
		defer close(a.done)
		defer a.cancel()
		for _, other := range ahead { // those for other rooms need not be waited for
			if slices.ContainsFunc(other.speakers, func(sp *speaker) bool { return slices.Contains(a.speakers, sp) }) {
				select {
				case <-other.done:
				case <-a.life.Done():
				}
			}
		}
		err := s.herald(a, func(edit func(*api.Announcement)) { q.update(a, edit) })
		q.update(a, func(state *api.Announcement) {
			if state.State = api.AnnouncementFinished; err != nil {
				state.State, state.Failure = api.AnnouncementFailed, err.Error()
			}
		})
	})
	return a.state, nil
}

func (s *Source) readAnnouncement(ctx context.Context, request api.Announce, reach fetch.Scope) (*announcement, error) {
	a := &announcement{probe: request.Probe}
	var tracks []input.Track
	for _, track := range request.Tracks {
		if err := fetch.Check(track.URL, reach); err != nil || track.Capture {
			return nil, api.Errorf(http.StatusBadRequest, "an announcement is a file, or an http or https URL that the source may fetch")
		}
		tracks = append(tracks, open.Link{URL: track.URL, Title: track.Title, Scope: reach}.Track())
	}
	if len(tracks) == 0 || (request.Probe && len(tracks) != len(request.Speakers)) {
		return nil, api.Errorf(http.StatusBadRequest, "an announcement needs a track, and a probe one for each speaker")
	}
	if !request.Probe {
		t, err := s.target(ctx, request.To)
		a.speakers, a.media = t.speakers, []timeline.Media{{Tracks: tracks}}
		return a, err
	}
	for i, name := range request.Speakers {
		sp, err := s.oneSpeaker(ctx, name)
		if err != nil {
			return nil, err
		} else if slices.Contains(a.speakers, sp) {
			return nil, api.Errorf(http.StatusBadRequest, "%s is named twice", sp.Name())
		}
		a.speakers, a.media = append(a.speakers, sp), append(a.media, timeline.Single(tracks[i]))
	}
	return a, nil
}

func (q *announcements) update(a *announcement, edit func(*api.Announcement)) {
	q.mu.Lock()
	defer q.mu.Unlock()
	edit(&a.state)
}

func (s commands) Announcement(id int, cancel bool) (api.Announcement, error) {
	q := &s.announcements
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, a := range q.list {
		if a.state.ID == id {
			if cancel {
				a.cancel()
			}
			return a.state, nil
		}
	}
	return api.Announcement{}, api.Errorf(http.StatusNotFound, "there is no such announcement: it is long over, or the source restarted")
}

// cancelOn ends the announcements that any of the speakers has a part in.
func (q *announcements) cancelOn(speakers []*speaker) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, a := range q.list {
		if slices.ContainsFunc(a.speakers, func(sp *speaker) bool { return slices.Contains(speakers, sp) }) {
			a.cancel()
		}
	}
}

func (q *announcements) pending() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return slices.ContainsFunc(q.list, func(a *announcement) bool { return !a.state.Over() })
}

func (s commands) Members(ctx context.Context, to string) ([]api.Speaker, error) {
	t, err := s.target(ctx, to)
	rows := make([]api.Speaker, len(t.speakers))
	for i, sp := range t.speakers {
		rows[i] = sp.describe()
	}
	return rows, err
}
