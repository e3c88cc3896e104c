// Package history samples the speakers' status, to keep their recent sync figures and a list of dropouts.
package history

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	sampleInterval     = 2 * time.Second
	idleSampleInterval = 30 * time.Second
	maxPoints          = 300 // for each speaker
)

// History is safe for concurrent use.
type History struct {
	activity chan struct{}

	mu        sync.Mutex
	series    []*series
	incidents incidents
}

// series is the history of one speaker.
type series struct {
	last   api.Speaker
	points []point
}

type point struct {
	api.Point
	at time.Time
}

// New makes an empty history.
func New() *History { return &History{activity: make(chan struct{}, 1)} }

// Wake says that a speaker is doing something, which ends the slow sampling of an idle source.
func (h *History) Wake() { wake.Up(h.activity) }

// Run samples the speakers until ctx ends, and logs each new dropout.
func (h *History) Run(ctx context.Context, sample func() []api.Speaker, log *slog.Logger) {
	for wake.After(ctx, sampleInterval) {
		speakers := sample()
		for _, incident := range h.record(speakers, time.Now()) {
			log.Warn("a dropout", "name", incident.Speaker, "cause", incident.Text)
		}
		if slices.ContainsFunc(speakers, func(s api.Speaker) bool { return s.Group != "" }) {
			h.Wake() // so that one more sample follows the last sound
			continue
		}
		select {
		case <-h.activity:
		case <-time.After(idleSampleInterval):
		case <-ctx.Done():
		}
	}
}

// record takes in one sample, and gives the incidents that began with it.
func (h *History) record(speakers []api.Speaker, now time.Time) (began []api.Incident) {
	h.mu.Lock()
	defer h.mu.Unlock()
	known := make(map[string]*series, len(h.series))
	for _, s := range h.series {
		known[s.last.UDN] = s
	}
	h.series = h.series[:0]
	for _, speaker := range speakers {
		s := known[speaker.UDN]
		if s == nil {
			s = &series{}
		}
		if kind, amount := troubleBetween(s.last, speaker); kind != noTrouble {
			if text, isNew := h.incidents.add(speaker, kind, amount, now); isNew {
				began = append(began, api.Incident{Speaker: speaker.Name, Text: text})
			}
		}
		s.add(speaker, now)
		h.series = append(h.series, s)
	}
	return began
}

func (s *series) add(speaker api.Speaker, now time.Time) {
	if speaker.Group != "" {
		figures := api.Point{DriftPPM: speaker.DriftPPM, ErrorUS: speaker.ErrorUS, UncertaintyUS: speaker.UncertaintyUS}
		s.points = appendBounded(s.points, point{figures, now}, maxPoints)
	}
	// A feed may be given up before its speaker is known to be offline. So the speaker counts as playing
	// for one more sample, or its loss would not be seen as a dropout.
	justPlayed := len(s.points) > 0 && now.Sub(s.points[len(s.points)-1].at) < 2*sampleInterval
	if speaker.Online && speaker.Group == "" && justPlayed {
		speaker.Group = s.last.Group
	}
	s.last = speaker
}

// appendBounded drops the oldest entry if the list would grow beyond limit.
func appendBounded[T any](list []T, entry T, limit int) []T {
	return append(list[max(0, len(list)+1-limit):], entry)
}

// Describe gives the history, with ages counted back from now.
func (h *History) Describe(now time.Time) api.History {
	h.mu.Lock()
	defer h.mu.Unlock()
	age := func(at time.Time) float64 { return now.Sub(at).Round(time.Millisecond).Seconds() }
	all := api.History{Speakers: []api.SpeakerHistory{}, Incidents: []api.Incident{}}
	for _, s := range h.series {
		points := make([]api.Point, len(s.points))
		for i, p := range s.points {
			points[i] = p.Point
			points[i].AgeS = age(p.at)
		}
		all.Speakers = append(all.Speakers, api.SpeakerHistory{Name: s.last.Name, UDN: s.last.UDN, Points: points})
	}
	for _, i := range slices.Backward(h.incidents) {
		all.Incidents = append(all.Incidents, api.Incident{AgeS: age(i.at), Speaker: i.speaker, Text: i.text})
	}
	return all
}
