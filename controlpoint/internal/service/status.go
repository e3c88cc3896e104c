package service

import (
	"context"
	"math"
	"strings"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/multicast"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/rooms"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/engine/timeline"
)

var errGroupGone = refusal.Errorf(refusal.NotFound, "the group is gone: it was removed, or the source restarted")

// Status describes all the speakers and groups.
func (s *Service) Status() api.Status {
	speakers := s.Registry.Listed()
	status := api.Status{
		Speakers: describeSpeakers(speakers),
		Groups:   []api.Group{},
		Library:  s.music.Status(),
		Clock:    s.clockStatus(),
		Missing:  decode.Missing(),
	}
	rows := make(map[*registry.Speaker]*api.Speaker, len(speakers))
	for i, speaker := range speakers {
		rows[speaker] = &status.Speakers[i]
	}
	for _, group := range s.Rooms.Groups() {
		if !group.Listed() {
			continue
		}
		status.Groups = append(status.Groups, s.describeGroup(group))
		active := group.Active()
		for _, member := range group.Zone.MemberStatuses() {
			speaker := registry.SpeakerOf(member)
			switch row := rows[speaker]; {
			case row == nil: // it has just joined or left the list
			case member.Open:
				speaker.Player().DescribeFeed(row, group.Name(), member)
			case member.Err != nil && active:
				row.Problem = member.Err.Error()
			}
		}
	}
	return status
}

func describeSpeakers(speakers []*registry.Speaker) []api.Speaker {
	rows := make([]api.Speaker, len(speakers))
	for i, speaker := range speakers {
		rows[i] = speaker.Describe()
	}
	return rows
}

// Members describes the speakers that a request's To would name. It changes nothing.
func (s *Service) Members(ctx context.Context, to string) ([]api.Speaker, error) {
	target, err := s.Rooms.Await(ctx, to)
	return describeSpeakers(target.Speakers), err
}

// Counters gives each speaker's totals since the source started, by its ID.
func (s *Service) Counters() map[string]driver.Counters {
	counters := map[string]driver.Counters{}
	for _, speaker := range s.Registry.Listed() {
		counters[speaker.ID()] = speaker.Player().Counters()
	}
	return counters
}

// Group describes one group.
func (s *Service) Group(udn string) (api.Group, error) {
	group := s.Rooms.ByUDN(udn)
	if group == nil {
		return api.Group{}, errGroupGone
	}
	return s.describeGroup(group), nil
}

func (s *Service) describeGroup(group *rooms.Group) api.Group {
	now := group.Zone.Status()
	if now.State == timeline.Empty {
		now.State = timeline.Stopped
	}
	about := s.music.About(now.Track)
	now.Track.Title = about.Title
	row := api.Group{
		Name:         group.Name(),
		UDN:          group.UDN(),
		Speakers:     registry.Names(group.Speakers()),
		Saved:        group.Saved(),
		State:        string(now.State),
		WaitingFor:   strings.Join(registry.Names(awaitedSpeakers(group, now.State)), ", "),
		Volume:       s.volume.Get(group.VolumeTarget()),
		Title:        now.Title(),
		Station:      now.Station,
		Artist:       about.Artist,
		Album:        about.Album,
		Cover:        about.Cover,
		Seekable:     now.Seekable,
		HasNext:      now.HasNext,
		HasPrevious:  now.HasPrevious,
		Track:        now.Number,
		Tracks:       now.Tracks,
		PositionS:    now.Elapsed.Round(time.Millisecond).Seconds(),
		DurationS:    api.KnownSeconds(now.Track.Duration),
		OffsetMS:     api.Microseconds(group.Zone.Offset()) / 1000,
		Request:      now.Request,
		Finished:     now.Finished,
		Failure:      now.Failure,
		Problems:     now.Problems,
		ProblemCount: now.ProblemCount,
	}
	if stream := multicast.StreamOf(group.Zone); stream != nil {
		row.Stream = stream.Group.String()
	}
	if liveInput, ok := group.Zone.LiveStatus(); ok {
		row.Input = &api.Input{
			DriftPPM:  math.Round(liveInput.PPM*10) / 10,
			LatencyMS: api.Microseconds(liveInput.Latency.Round(100*time.Microsecond)) / 1000,
		}
	}
	return row
}

// awaitedSpeakers gives those that keep a group from being heard: any that are slow to start, or else
// all of them, if none is online.
func awaitedSpeakers(group *rooms.Group, state timeline.State) []*registry.Speaker {
	if state != timeline.Starting && state != timeline.Playing {
		return nil
	}
	if state == timeline.Starting {
		var slow []*registry.Speaker
		for _, member := range group.Zone.MemberStatuses() {
			if speaker := registry.SpeakerOf(member); member.Awaited && speaker.Traits().SlowStart {
				slow = append(slow, speaker)
			}
		}
		if len(slow) > 0 {
			return slow
		}
	}
	if held := group.Held(); !registry.AnyOnline(held) {
		return held
	}
	return nil
}

// Queue gives a part of a group's tracks.
func (s *Service) Queue(udn string, start, count int) (api.Queue, error) {
	group := s.Rooms.ByUDN(udn)
	if group == nil {
		return api.Queue{}, errGroupGone
	}
	tracks, total := group.Zone.Tracks(start, count)
	s.music.Learn(context.Background(), tracks...) // it has a timeout of its own
	entries := make([]api.QueueEntry, len(tracks))
	for i, track := range tracks {
		about := s.music.About(track)
		entries[i] = api.QueueEntry{
			Title: about.Title, Artist: about.Artist, DurationS: api.KnownSeconds(track.Duration),
		}
	}
	return api.Queue{Total: total, Start: start, Tracks: entries}, nil
}
