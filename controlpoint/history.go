package controlpoint

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	historyInterval     = 2 * time.Second
	idleHistoryInterval = 30 * time.Second
	keptPoints          = 300
	keptIncidents       = 50
	// Trouble of one kind that goes on is one incident.
	incidentGap = time.Minute
)

// history is how the speakers have fared, as seen in one status after another.
type history struct {
	mu        sync.Mutex
	tracks    []*track
	incidents []*incident // the oldest first
}

type track struct {
	last   api.Speaker
	points []timedPoint
}

type timedPoint struct {
	api.Point
	at time.Time
}

type incident struct {
	udn, speaker, text string
	kind               trouble
	amount             float64
	at                 time.Time
}

type trouble int

const (
	wentOffline trouble = iota
	lostSound
	ranDry
	failed
)

func (s *Source) keepHistory() {
	for wake.After(s.life, historyInterval) {
		speakers := commands{s}.Status().Speakers
		for _, text := range s.history.note(speakers, time.Now()) {
			s.host.Log.Warn("a dropout", "name", text.Speaker, "cause", text.Text)
		}
		if slices.ContainsFunc(speakers, func(s api.Speaker) bool { return s.Group != "" }) {
			wake.Up(s.stirred) // one more look follows the last sound
			continue
		}
		select {
		case <-s.stirred:
		case <-time.After(idleHistoryInterval):
		case <-s.life.Done():
		}
	}
}

// note takes in a status, and gives the incidents that began with it.
func (h *history) note(speakers []api.Speaker, now time.Time) (news []api.Incident) {
	h.mu.Lock()
	defer h.mu.Unlock()
	known := map[string]*track{}
	for _, t := range h.tracks {
		known[t.last.UDN] = t
	}
	h.tracks = h.tracks[:0]
	for _, s := range speakers {
		t := known[s.UDN]
		if t == nil {
			t = &track{}
		}
		report := func(kind trouble, amount float64) {
			if i, fresh := h.add(s, kind, amount, now); fresh {
				news = append(news, api.Incident{Speaker: s.Name, Text: i.text})
			}
		}
		switch last := t.last; {
		case last.Online && last.Group != "" && !s.Online:
			report(wentOffline, 0)
		case s.Problem != "" && s.Problem != last.Problem:
			report(failed, 0)
		case s.Underruns > last.Underruns: // which loses sound too
			report(ranDry, float64(s.Underruns-last.Underruns))
		case s.FilledMS > last.FilledMS:
			report(lostSound, s.FilledMS-last.FilledMS)
		}
		if s.Group != "" {
			point := timedPoint{api.Point{DriftPPM: s.DriftPPM, ErrorUS: s.ErrorUS, UncertaintyUS: s.UncertaintyUS}, now}
			t.points = append(t.points[max(0, len(t.points)+1-keptPoints):], point)
		}
		// A feed may be given up before its speaker is known to be gone.
		if s.Online && s.Group == "" && len(t.points) > 0 && now.Sub(t.points[len(t.points)-1].at) < 2*historyInterval {
			s.Group = t.last.Group
		}
		t.last, h.tracks = s, append(h.tracks, t)
	}
	return news
}

func (h *history) add(s api.Speaker, kind trouble, amount float64, now time.Time) (i *incident, fresh bool) {
	at := slices.IndexFunc(h.incidents, func(i *incident) bool { return i.udn == s.UDN && i.kind == kind && now.Sub(i.at) < incidentGap })
	if i = (&incident{udn: s.UDN, kind: kind}); at >= 0 {
		i = h.incidents[at]
		h.incidents = slices.Delete(h.incidents, at, at+1)
	}
	i.speaker, i.amount, i.at = s.Name, i.amount+amount, now
	switch kind {
	case wentOffline:
		i.text = s.Name + " stopped answering while it played. Check its power and its network. It joins again by itself."
	case lostSound:
		i.text = fmt.Sprintf("%s missed %.0f ms of its sound, which did not reach it in time. That is usually weak Wi-Fi: move it, or use a cable.", s.Name, max(i.amount, 1))
	case ranDry:
		i.text = fmt.Sprintf("%s's sound card ran dry (times: %.0f), as its machine was too busy to feed it. Stop other heavy work there.", s.Name, i.amount)
	case failed:
		i.text = fmt.Sprintf("%s could not play: %s.", s.Name, s.Problem)
	}
	h.incidents = append(h.incidents[max(0, len(h.incidents)+1-keptIncidents):], i)
	return i, at < 0
}

func (s commands) History() api.History { return s.history.describe(time.Now()) }

func (h *history) describe(now time.Time) api.History {
	h.mu.Lock()
	defer h.mu.Unlock()
	age := func(at time.Time) float64 { return now.Sub(at).Round(time.Millisecond).Seconds() }
	all := api.History{Speakers: []api.SpeakerHistory{}, Incidents: []api.Incident{}}
	for _, t := range h.tracks {
		row := api.SpeakerHistory{Name: t.last.Name, UDN: t.last.UDN, Points: make([]api.Point, len(t.points))}
		for n, p := range t.points {
			p.AgeS = age(p.at)
			row.Points[n] = p.Point
		}
		all.Speakers = append(all.Speakers, row)
	}
	for _, i := range slices.Backward(h.incidents) {
		all.Incidents = append(all.Incidents, api.Incident{AgeS: age(i.at), Speaker: i.speaker, Text: i.text})
	}
	return all
}
