package controlpoint

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/text/label"
)

// faultyPPM is fifty times what a sound crystal is off by.
const faultyPPM = 5000

var errGroupGone = api.Errorf(http.StatusNotFound, "the group is gone: it was removed, or the source restarted")

func (s commands) Status() api.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	listed := s.listed()
	status := api.Status{Speakers: make([]api.Speaker, len(listed)), Groups: []api.Group{}, Library: s.libraryStatus(), Clock: s.clockStatus()}
	rows := map[*speaker]*api.Speaker{}
	for i, sp := range listed {
		status.Speakers[i], rows[sp] = sp.describe(), &status.Speakers[i]
	}
	for _, g := range s.groups {
		if !g.inStatus() {
			continue
		}
		status.Groups = append(status.Groups, s.describeGroup(g))
		for _, report := range g.MemberStatuses() {
			row := rows[report.Member.(*speaker)]
			switch {
			case row == nil: // its settings have just been forgotten
			case report.Open && row.ThirdParty:
				row.Group = g.name
			case report.Open && row.Online:
				row.Group, row.ErrorUS, row.UncertaintyUS = g.name, new(micros(report.SyncError)), new(micros(2*report.Sigma))
				if report.Fallback != nil {
					row.Fallback = report.Fallback.Error()
				}
			case report.Err != nil && g.active():
				row.Problem = report.Err.Error()
			}
		}
	}
	return status
}

func (s commands) Group(udn string) (api.Group, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if g := s.groupByUDN(udn); g != nil {
		return s.describeGroup(g), nil
	}
	return api.Group{}, errGroupGone
}

func (sp *speaker) describe() api.Speaker {
	sp.mu.Lock()
	row := api.Speaker{
		Name: sp.name, UDN: sp.udn, Online: sp.link != nil, DriftPPM: sp.driftPPM,
		Role: string(cmp.Or(sp.saved.Role, mix.Stereo)), DistanceM: sp.saved.Distance, GainDB: sp.saved.GainDB,
		DelayUS: micros(sp.saved.Delay), Correction: api.Resample, Transport: cmp.Or(sp.saved.Transport, api.RTP),
		FEC: cmp.Or(sp.saved.FEC, api.Auto), Compression: api.None, CueOutputs: sp.cueing.outputs, MissedCues: sp.cueing.missed,
		Problem: sp.problem, Solo: sp.link != nil && sp.solo, Volume: sp.loudness.Volume, MaxVolume: sp.loudness.max,
	}
	if sp.address.IsValid() {
		row.Address = sp.address.String()
	}
	if sp.saved.Lossless {
		row.Compression = api.Lossless
	}
	if sp.saved.Splice {
		row.Correction = api.Splice
	}
	f, l, saved := sp.feed, sp.link, sp.saved.Stock
	sp.mu.Unlock()
	if saved != nil {
		sp.describeStock(&row, l, saved)
	}
	if f != nil {
		row.DriftPPM = cmp.Or(f.driftPPM(), row.DriftPPM)
		row.Resends = f.Retransmissions()
		f.mu.Lock()
		row.FilledMS, row.Underruns = micros(f.terms.Format.Duration(f.latest.Filled))/1000, f.lines.Discontinuities
		f.mu.Unlock()
	}
	if row.DriftPPM != nil {
		row.DriftPPM, row.Faulty = new(math.Round(*row.DriftPPM*1000)/1000), math.Abs(*row.DriftPPM) >= faultyPPM
	}
	return row
}

// noteDrift names a faulty speaker in the log, once.
func (sp *speaker) noteDrift(ppm float64) {
	if math.Abs(ppm) >= faultyPPM && !sp.foundFaulty.Swap(true) {
		sp.source.host.Log.Warn("a speaker's crystal is faulty; try --pace shared", "name", sp.Name(), "ppm", math.Round(ppm))
	}
}

func (sp *speaker) describeStock(row *api.Speaker, l *link, saved *stockSettings) {
	row.ThirdParty, row.Transport = true, api.HTTP
	if l != nil {
		row.Model = label.Name(l.Model)
	}
	if saved.Memory.PPMSigma > 0 {
		row.DriftPPM = &saved.Memory.PPM
	}
	report, playing := sp.renderer.Report()
	row.Format = string(cmp.Or(report.Codec, saved.Pinned.Codec, saved.Memory.Worked.Codec))
	row.Framing = string(cmp.Or(report.Framing, saved.Pinned.Framing, saved.Memory.Worked.Framing))
	row.Unmeasured, row.DriftPPM = playing && !report.Measured, cmp.Or(report.PPM, row.DriftPPM)
	if report.Measured {
		row.ErrorUS, row.UncertaintyUS = new(micros(report.SyncError)), new(micros(report.Uncertainty))
	}
}

// slowMembers names the other makers' renderers that a start has to wait for.
func (g *group) slowMembers() []string {
	var slow []*speaker
	for _, report := range g.MemberStatuses() {
		if sp := report.Member.(*speaker); report.Awaited && sp.isStock() {
			slow = append(slow, sp)
		}
	}
	return names(slow)
}

// missedMembers names the speakers of a group that plays to nobody, as they are all offline.
func (g *group) missedMembers() []string {
	if held := g.held(); !slices.ContainsFunc(held, (*speaker).Online) {
		return names(held)
	}
	return nil
}

// describeGroup needs mu held.
func (s *Source) describeGroup(g *group) api.Group {
	now := g.Status()
	if now.State == timeline.Empty {
		now.State = timeline.Stopped
	}
	row := api.Group{
		Name: g.name, UDN: g.udn, Speakers: names(g.speakers), State: string(now.State), Volume: g.mixer.Load().volume(),
		Title: now.Title(), Track: now.Number, Tracks: now.Tracks, PositionS: now.Elapsed.Round(time.Millisecond).Seconds(),
		Request: now.Request, Finished: now.Finished, Failure: now.Failure, Problems: now.Problems, ProblemCount: now.ProblemCount,
	}
	if m, sent := g.MulticastFeed().(*sharedStream); sent {
		row.Stream = m.Group.String()
	}
	row.OffsetMS = micros(g.Offset()) / 1000
	if input, ok := g.LiveStatus(); ok {
		row.Input = &api.Input{DriftPPM: math.Round(input.PPM*10) / 10, LatencyMS: micros(input.Latency.Round(100*time.Microsecond)) / 1000}
	}
	if now.State == timeline.Starting {
		row.WaitingFor = strings.Join(g.slowMembers(), ", ")
	}
	if row.WaitingFor == "" && (now.State == timeline.Starting || now.State == timeline.Playing) {
		row.WaitingFor = strings.Join(g.missedMembers(), ", ")
	}
	about := s.about(now.Track, &g.credit)
	row.Artist, row.Album, row.Cover, row.DurationS = about.Artist, about.Album, about.Cover, knownSeconds(now.Track.Duration)
	row.Seekable, row.Saved = now.Seekable, !g.casual()
	return row
}

func micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }
