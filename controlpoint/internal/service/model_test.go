package service

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

// step is one random command, with what the rules of rooms let it do.
type step struct {
	text  string
	run   func() error
	named []string // the speakers that it names, by themselves or by a group
	takes bool     // it may take those from other music
	// spreads says that it may change what all the rooms of their zones hear. Otherwise it changes only their own.
	spreads bool
}

func (f *fixture) randomStep(random *rand.Rand) step {
	places := map[string][]string{
		"Kitchen": {"Kitchen"}, "Study": {"Study"}, "Bedroom": {"Bedroom"}, "Hall": {"Hall"},
		"Study,Bedroom": {"Study", "Bedroom"}, "Downstairs": {"Kitchen", "Study"},
		"Everywhere": {"Kitchen", "Study", "Bedroom", "Hall"},
	}
	names := slices.Sorted(maps.Keys(places))
	here, there := names[random.IntN(len(names))], names[random.IntN(len(names))]
	track := []string{trackA, trackB}[random.IntN(2)]
	control := func(command api.Command) func() error { return func() error { return f.command(command, here) } }
	play := func() error {
		f.play(here, track, track, track)
		return nil
	}
	steps := []step{
		{text: "play", run: play, takes: true},
		{text: "join " + there + " as", run: func() error { return f.join(there, here) }, takes: true},
		{text: "move " + there + " to", run: func() error { return f.move(there, here) }, takes: true, spreads: true},
		{text: "leave", run: func() error { return f.leave(here) }},
		{text: "stop", run: control(api.Stop), spreads: here == "Downstairs" || here == "Everywhere"},
		{text: "pause", run: control(api.Pause), spreads: true},
		{text: "resume", run: control(api.Resume), spreads: true},
	}
	chosen := steps[random.IntN(len(steps))]
	chosen.text += " " + here
	chosen.named = places[here]
	return chosen
}

// activeZones gives each room the zone that is playing or paused there. It checks the rules that always hold.
func (f *fixture) activeZones() map[string]api.Group {
	status := f.Status()
	active := map[string]api.Group{}
	seen := map[string]bool{}
	for _, zone := range slices.Concat(status.Groups, status.Stopped) {
		if zone.State != "stopped" && len(zone.Rooms) == 0 {
			f.t.Errorf("%s is %s with no speaker", zone.Name, zone.State)
		}
		for _, room := range zone.Rooms {
			if seen[room] {
				f.t.Errorf("%s is in two zones", room)
			}
			seen[room] = true
			if zone.State != "stopped" {
				active[room] = zone
			}
		}
	}
	for room := range f.players {
		want := 0.0
		if zone := active[room]; zone.State == "playing" {
			want = levels{"a": levelA, "b": levelB}[zone.Title]
		}
		f.hears(levels{room: want})
	}
	return active
}

func TestRandomCommandsKeepTheRulesOfRooms(t *testing.T) {
	for seed := range uint64(12) {
		withSpeakers(t, "Kitchen Study Bedroom Hall", func(f *fixture) {
			f.saveDownstairs("Kitchen", "Study")
			random := rand.New(rand.NewPCG(seed, 1))
			var history []string
			before := f.activeZones()
			for range 40 {
				s := f.randomStep(random)
				history = append(history, s.text)
				err := s.run()
				if refused, ok := errors.AsType[*refusal.Error](err); err != nil && (!ok || refused.Kind != refusal.Conflict) {
					t.Errorf("the error is %v", err)
				}
				time.Sleep(100 * time.Millisecond)
				after := f.activeZones()
				for room := range f.players {
					if broken := brokenRule(s, err, room, before[room], after[room]); broken != "" {
						t.Errorf("%s %s", room, broken)
					}
				}
				if t.Failed() {
					t.Fatalf("with seed %d, after: %s", seed, strings.Join(history, "; "))
				}
				before = after
			}
		})
	}
}

// brokenRule says what is wrong with a room's going from one zone to another in a step. A zero zone is none.
func brokenRule(s step, err error, room string, before, after api.Group) string {
	named := slices.Contains(s.named, room)
	sameMusic := before.Zone == after.Zone && before.Request == after.Request
	unchanged := sameMusic && before.State == after.State
	switch {
	case err != nil && !unchanged:
		return fmt.Sprintf("was changed by a command that was refused: %v", err)
	case before.Zone != "" && after.Zone != "" && !sameMusic && (!named || !s.takes):
		return "was taken from its music"
	case !named && !s.spreads && !unchanged:
		return "was disturbed by a command for other rooms"
	case named && strings.HasPrefix(s.text, "play") && after.State != "playing":
		return "does not play"
	case named && (strings.HasPrefix(s.text, "stop") || strings.HasPrefix(s.text, "leave")) && after.Zone != "":
		return "has not fallen silent"
	}
	return ""
}
