package controlpoint

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
)

func (s commands) Play(ctx context.Context, request api.Play, from netip.Addr) (api.Playing, error) {
	var media timeline.Media
	var first int
	if request.Library != "" && request.Tracks == nil {
		var err error
		if media.Tracks, first, err = s.libraryTracks(request.Library, request.From); err != nil {
			return api.Playing{}, err
		}
	}
	if n := len(request.Tracks) + len(media.Tracks); n == 0 || n > timeline.MaxTracks {
		return api.Playing{}, api.Errorf(http.StatusBadRequest, "a queue holds 1 to %d tracks, not %d", timeline.MaxTracks, n)
	}
	links, skipped := playable(request.Tracks, fetch.ScopeOf(from))
	if len(links)+len(media.Tracks) == 0 {
		return api.Playing{}, api.Errorf(http.StatusBadRequest, "%s", skipped[0])
	}
	t, err := s.target(ctx, request.To)
	if err != nil {
		return api.Playing{}, err
	}
	for i, link := range links {
		cues, unsent, err := s.readCues(link.asked, t)
		if err != nil {
			return api.Playing{}, err
		}
		links[i].cues, skipped = cues, append(skipped, slices.Compact(slices.Sorted(slices.Values(unsent)))...)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.life.Err() != nil {
		return api.Playing{}, api.Errorf(http.StatusServiceUnavailable, "the source is shutting down")
	}
	pacing, err := s.pacing(request.Pace, t)
	if err != nil {
		return api.Playing{}, err
	}
	if pacing.Latency, err = checkLatency(request.LatencyMS, t); err != nil {
		return api.Playing{}, err
	}
	if at, err := s.appointment(request.At, time.Hour, time.Hour); err != nil {
		return api.Playing{}, err
	} else if !at.IsZero() {
		if request.Append || request.Mix || request.Pace != "" && pacing.Rule != zone.Clock || slices.ContainsFunc(request.Tracks, isLive) {
			return api.Playing{}, api.Errorf(http.StatusBadRequest, "--at starts a new queue of recorded music at the clock's pace: leave out --pace and live inputs")
		}
		// Whole milliseconds of the site's clock are sampling instants of a multicast stream.
		pacing.Rule, pacing.At = zone.Clock, s.site.Zero().Add(s.site.Ref(at).Sub(s.site.Zero()).Round(time.Millisecond))
	}
	screens := televisions(t.speakers)
	if err := checkTelevisions(screens); err != nil {
		return api.Playing{}, err
	}
	g := t.group
	if g == nil {
		g = s.casualGroup(t.speakers)
	}
	options := &input.BroadcastOptions{Programme: request.Programme, AudioTrack: request.AudioTrack, Television: len(screens) > 0}
	var mixed []input.Track
	for _, link := range links {
		link.Broadcast = options
		track := link.Track()
		track.Cues = link.cues
		media.Tracks, mixed = append(media.Tracks, track), append(mixed, link.Track())
	}
	if request.Mix && len(mixed) > 0 {
		media.Tracks = []input.Track{open.Mix(mixed)}
	}
	if request.Append && g.active() {
		return api.Playing{Group: g.udn, Request: g.Status().Request, Warnings: skipped}, explain(g.Append(media.Tracks))
	}
	media.URI = media.Tracks[0].URI
	g.SetMode(timeline.Mode{})
	if g.Load(media); first > 1 {
		_ = g.SeekTrack(first) // it is one of them
	}
	g.SetPacing(pacing)
	playing := api.Playing{Group: g.udn, Request: g.Status().Request, Warnings: skipped}
	if g.name != api.Everywhere && slices.ContainsFunc(t.speakers, (*speaker).Online) {
		for _, sp := range t.speakers {
			if !sp.Online() {
				playing.Warnings = append(playing.Warnings, sp.Name()+" is offline, and joins when it is back")
			}
		}
	}
	return playing, g.Play()
}

func isLive(track api.Track) bool {
	return track.Capture || broadcast.SeemsLive(track.URL, track.Title)
}

type requestedLink struct {
	open.Link
	asked []api.Cue
	cues  []cue.Cue
}

// playable leaves out, with the reasons, the tracks that would certainly fail.
func playable(tracks []api.Track, reach fetch.Scope) (links []requestedLink, reasons []string) {
	for _, track := range tracks {
		check := fetch.Check
		if broadcast.IsAddress(track.URL) && !track.Capture {
			check = broadcast.Check
		}
		if err := check(track.URL, reach); err != nil {
			reasons = append(reasons, fmt.Sprintf("%s: %v", label.Shorten(cmp.Or(track.Title, track.URL)), err))
		} else {
			links = append(links, requestedLink{open.Link{URL: track.URL, Title: track.Title, Scope: reach, Capture: track.Capture}, track.Cues, nil})
		}
	}
	return links, reasons
}

// checkLatency refuses at once what cannot be met, so that nothing that plays is disturbed. What
// depends on a speaker's card is known only once that is open.
func checkLatency(ms float64, t target) (time.Duration, error) {
	const leastForStock = time.Second
	if ms < 0 || ms > float64(zone.MaxLatency.Milliseconds()) {
		return 0, api.Errorf(http.StatusBadRequest, "a latency is more than zero, and at most %v", zone.MaxLatency)
	}
	latency := clock.Seconds(ms / 1e3)
	if latency == 0 {
		return 0, nil
	}
	total := latency
	if t.group != nil {
		total += t.group.Offset()
	}
	for _, sp := range t.speakers {
		if sp.isStock() && sp.Online() && total+sp.FeedSettings().Delay < leastForStock {
			return 0, api.Errorf(http.StatusConflict, "a latency of %v cannot be met: %s is another maker's renderer, and buffers for seconds; leave it out, or ask for no latency", total, sp.Name())
		}
	}
	return latency, nil
}

// pacing reads the value of --pace. The caller holds mu.
func (s *Source) pacing(text string, t target) (zone.Pacing, error) {
	if rule := zone.Rule(strings.ToLower(text)); rule == zone.Auto || slices.Contains(zone.Rules, rule) {
		return zone.Pacing{Rule: rule}, nil
	}
	if sp := s.speakerNamed(text); slices.Contains(t.speakers, sp) {
		return zone.Pacing{Leader: sp}, nil
	}
	return zone.Pacing{}, api.Errorf(http.StatusBadRequest,
		"%q cannot set the pace: give --pace clock, mean, median, shared, or a speaker that is played to", text)
}
